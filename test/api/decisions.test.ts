import { readFileSync, writeFileSync } from "node:fs";
import { Readable } from "node:stream";
import { tableFromJSON } from "apache-arrow";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { repair, repairStream, repairTable, type TableOptions, undo } from "../../src/index.js";
import { FARE_MODEL, fares } from "../support/fares.js";
import { testFolder } from "../support/folders.js";
import { type Line, linesOf, saveLines, truthfulAnswers } from "../support/sheet.js";

type Row = ReturnType<typeof fares>[number];

/** Noisy enough that many wrong rows are left to a person. */
const noisy = (seed = 1, sigma = 0.05) => fares(0.1, { rows: 600, responses: 2, sigma, seed });
const isRight = ({ id, receipt }: Pick<Row, "id" | "receipt">) => receipt === `r${id}`;
const homeOf = (rows: Row[], line: Line) =>
  rows.findIndex(({ receipt }) => receipt === `r${rows[Number(line.row)].id}`);
const truthfully = (rows: Row[], lines: Line[]) =>
  lines.map((line) => ({ ...line, decision: truthfulAnswers(line, homeOf(rows, line))[0] }));

async function run(rows: object[], options: Partial<TableOptions> = {}) {
  const review = testFolder()("review.csv");
  const { table, report } = await repairTable(tableFromJSON(rows as Row[]), { ...FARE_MODEL, review, ...options });
  return { report, rows: table.toArray().map((row) => row.toJSON()), lines: await linesOf(review) };
}

const sheetOf = (lines: object[], delimiter?: string) =>
  saveLines(testFolder()("decided.csv"), lines as Line[], delimiter);
const refusal = (message: RegExp) => ({ code: "INVALID_DECISIONS", message: expect.stringMatching(message) });

test("truthful decisions fix every decided row and break none", async () => {
  const cases = fc.record({
    seed: fc.integer({ min: 1, max: 1e6 }),
    sigma: fc.constantFrom(0.01, 0.05, 0.2),
    share: fc.constantFrom(0.1, 0.5, 1),
    options: fc.constantFrom({}, { id: "id" }, { maxMoves: 10 }, { minConfidence: 0.5 }),
  });
  const property = fc.asyncProperty(cases, async ({ seed, sigma, share, options }) => {
    const [input, random] = [noisy(seed, sigma), new Random(seed)];
    const first = await run(input, options);
    const lines = first.lines.map((line, k) => {
      const [answer] = random.shuffle(truthfulAnswers(line, homeOf(input, line)));
      return { ...line, row: line.row, decision: k === 0 || random.uniform() < share ? answer : "" };
    });
    const { rows, report } = await run(input, { ...options, decisions: sheetOf(random.shuffle(lines)) });

    const decided = new Map(
      lines.filter(({ decision }) => decision).map(({ row, decision }) => [Number(row), decision]),
    );
    expect(rows.map((row) => row.link_reviewed)).toEqual(rows.map((_, row) => decided.has(row)));
    for (const [row, decision] of decided) {
      if (decision !== "wrong") expect(rows[row]).toMatchObject({ receipt: `r${row}`, link_confidence: 1 });
      else expect(rows[row].link_mismatch && (isRight(rows[row]) || rows[row].link_confidence < 0.9)).toBe(true);
    }
    expect(rows.filter((row, k) => isRight(input[k]) && isRight(first.rows[k]) && !isRight(row))).toEqual([]);
    expect(rows.map((row) => row.receipt)).toEqual(rows.map((row) => input[Number(row.link_source_row)].receipt));
    expect(new Set(rows.map((row) => row.receipt)).size).toBe(rows.length);
    for (const [status, count] of Object.entries(report.counts)) {
      expect(rows.filter((row) => row.link_status === status)).toHaveLength(count);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25, endOnFailure: true });
});

describe("with two wrong rows that are alike", () => {
  // Rows 0 and 1 have the same predictors, and have traded records with rows 200 and 300.
  const clean = fares(0, { rows: 600 });
  const record = ({ y0, y1, y2, receipt }: Line) => ({ y0, y1, y2, receipt });
  const twins = clean.with(1, {
    ...clean[0],
    id: 1,
    receipt: "r1",
    y0: Number((clean[0] as unknown as Line).y0) + 1e-3,
  } as Row);
  const partners: Record<number, number> = { 0: 200, 200: 0, 1: 300, 300: 1 };
  const input = twins.map((row, k) =>
    k in partners ? { ...row, ...record(twins[partners[k]] as unknown as Line) } : row,
  );

  test("one answer settles the other", async () => {
    const first = await run(input);
    expect(first.rows.slice(0, 2).map((row) => row.link_status)).toEqual(["displaced", "displaced"]);
    // Against the order that the repair happened to leave them in.
    const [taken, other] = [1, 0].map((row) => Number(first.rows[row].link_source_row));
    const { rows, report } = await run(input, { decisions: sheetOf([{ row: 0, decision: `row ${taken}` }]) });
    expect(rows[1]).toMatchObject({ link_source_row: BigInt(other), link_status: "rematched", link_reviewed: false });
    expect(report.decisions).toEqual({
      rows: [{ row: 0, decision: `row ${taken}`, record: taken }],
      causes: [],
      settled: 1,
    });
  });

  test("a refused repair is taken back, and a later sheet repeats the decisions", async () => {
    const first = await run(input);
    const lines = first.lines.map((line) => ({ ...line, decision: { 200: "keep", 300: "wrong" }[Number(line.row)] }));
    const second = await run(input, { decisions: sheetOf(lines) });
    expect(second.rows[200]).toMatchObject({ link_status: "kept", link_mismatch: false, link_mismatch_prob: 0 });
    expect(second.rows[300]).toMatchObject({ link_status: "suspect", link_source_row: 300n, link_confidence: 0 });
    expect((await run(input, { decisions: sheetOf(second.lines) })).rows).toEqual(second.rows);
  });
});

describe("a sheet", () => {
  const input = noisy();

  test("is read as a spreadsheet saves it", async () => {
    const lines = truthfully(input, (await run(input, { id: "id" })).lines);
    const saved = lines.toReversed().map(({ decision, ...others }) => ({
      Notes: "seen; fine",
      " Decision": ` ${decision.toUpperCase().replace(/^\d$/, "$&,00")}`,
      ...Object.fromEntries(Object.entries(others).map(([name, cell]) => [name.toUpperCase(), cell])),
    }));
    const expected = await run(input, { id: "id", decisions: sheetOf(lines) });
    expect(expected.report.decisions?.rows).toHaveLength(lines.length);
    expect((await run(input, { id: "id", decisions: sheetOf(saved, ";") })).rows).toEqual(expected.rows);
  });

  test("goes by keys that look like formulas, or that lost their zeros", async () => {
    const keyed = input.map((row) => ({ ...row, key: row.id % 2 ? `=${row.id}+1` : `00${row.id}` }));
    const lines = truthfully(input, (await run(keyed, { id: "key" })).lines);
    const saved = lines.map((line: Line) => ({
      key: line.key?.replace(/^00/, ""),
      decision: `row ${homeOf(input, line)}`,
    }));
    const { rows } = await run(keyed, { id: "key", decisions: sheetOf(saved) });
    expect(rows.filter((row) => row.link_reviewed && isRight(row))).toHaveLength(lines.length);
  });

  test("is not misread where the table's own columns bear its headings", async () => {
    const clashing = input.map((row) => ({ ...row, source_id: (row.id + 1) % 600, Decision: "keep", "record row": 3 }));
    const { lines } = await run(clashing, { id: "id" });
    const accepted = lines
      .filter(({ status }) => status === "rematched")
      .map((line) => ({ ...line, decision: "accept" }));
    const { report } = await run(clashing, { id: "id", decisions: sheetOf(accepted) });
    const sources = new Map(lines.map((line) => [Number(line.row), Number(line.source_row)]));
    expect(report.decisions?.rows.filter(({ row, record }) => record === sources.get(row))).toHaveLength(
      accepted.length,
    );
    expect(lines[0]).toMatchObject({ value_Decision: "keep", decision: null });
  });

  test("works under the published search too, and from a stream", async () => {
    const fast = { response: "y0", carry: "y1,receipt", method: "fast" } as const;
    const lines = truthfully(input, (await run(input, fast)).lines);
    const stage = repairStream<Row>({ ...FARE_MODEL, ...fast, decisions: sheetOf(lines) });
    const rows = await Readable.from(input).pipe(stage).toArray();
    expect(rows.filter((row) => row.link_reviewed && isRight(row))).toHaveLength(lines.length);
  });

  test("outlives a new export by its keys, and is refused without them", async () => {
    const [plain, keyed] = [await run(input), await run(input, { id: "id" })];
    const lines = truthfully(input, keyed.lines).filter(({ decision }) => !decision.startsWith("row"));
    const gone = Number(lines[0].row);
    const exported = input.filter(({ id }) => id !== gone).reverse();
    const { rows, report } = await run(exported, { id: "id", decisions: sheetOf(lines) });
    const lost = lines.filter((line) => [Number(line.row), homeOf(input, line)].includes(gone));
    expect(rows.filter((row) => row.link_reviewed && isRight(row))).toHaveLength(lines.length - lost.length);
    expect(report.warnings).toContainEqual({
      code: "DECISIONS_SKIPPED",
      message: expect.stringContaining(`row ${gone}`),
    });
    await expect(run(exported, { decisions: sheetOf(truthfully(input, plain.lines)) })).rejects.toMatchObject(
      refusal(/another input/),
    );
    await expect(run(noisy(2), { id: "id", decisions: sheetOf(lines) })).rejects.toMatchObject(
      refusal(/no decided row/),
    );
  });

  test("follows a record that the new export gave to another row", async () => {
    const [line] = truthfully(input, (await run(input, { id: "id" })).lines).filter(({ decision }) => decision === "1");
    const [home, stranger] = [homeOf(input, line), input.findIndex(isRight)];
    const withRecordOf = (row: number, other: number) => ({
      ...input[row],
      ...Object.fromEntries(Object.entries(input[other]).filter(([name]) => /^(y|receipt)/.test(name))),
    });
    const exported = input.with(home, withRecordOf(home, stranger)).with(stranger, withRecordOf(stranger, home));
    const { report } = await run(exported, { id: "id", decisions: sheetOf([line]) });
    expect(report.decisions?.rows).toEqual([{ row: Number(line.row), decision: "1", record: stranger }]);
  });

  test("of the first release opens, takes decisions, and is refused for another input", async () => {
    const released = (await run(input)).lines.map((line) =>
      Object.fromEntries(Object.entries(line).slice(0, Object.keys(line).indexOf("reason"))),
    );
    const { report } = await run(input, { decisions: sheetOf(released) });
    expect(report.warnings.map(({ code }) => code)).toContain("NO_DECISIONS");
    const decisions = sheetOf(truthfully(input, released));
    expect((await run(input, { decisions })).report.decisions?.rows).toHaveLength(released.length);
    await expect(run(noisy(2), { decisions })).rejects.toMatchObject(refusal(/another input/));
    const keyed = sheetOf(released.map((line) => ({ ...line, id: line.row, decision: "keep" })));
    await expect(run(noisy(2), { id: "id", decisions: keyed })).rejects.toMatchObject(refusal(/no decided row/));
  });

  test.each([
    [
      [
        [4, "row 9"],
        [7, "row 9"],
      ],
      /row 4 .* and row 7 .* claim the same record/,
    ],
    [
      [
        [4, "keep"],
        [7, "row 4"],
      ],
      /row 4 .* and row 7 .* claim the same record/,
    ],
    [
      [
        [4, "keep"],
        [4, "wrong"],
      ],
      /row 4 has two lines/,
    ],
    [[[4, "maybe"]], /row 4 has the decision "maybe"/],
    [[[4, "2"]], /shows no such record/],
    [[[4, "row 600"]], /row 600, and the last is 599/],
    [[["", "keep"]], /names no row/],
  ])("with the decisions %j is refused", async (lines, message) => {
    const decisions = sheetOf(lines.map(([row, decision]) => ({ row, decision })));
    await expect(run(input, { decisions })).rejects.toMatchObject(refusal(message));
  });
});

test("a reviewed repair is undone to the byte, and never replaces its sheet", async () => {
  const [at, rows] = [testFolder(), noisy()];
  writeFileSync(
    at("in.csv"),
    [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join()}\n`).join(""),
  );
  const options = { ...FARE_MODEL, input: at("in.csv"), output: at("out.csv"), force: true };
  await repair({ ...options, review: at("review.csv") });
  const decisions = saveLines(at("review.csv"), truthfully(rows, await linesOf(at("review.csv"))));
  await expect(repair({ ...options, decisions, review: decisions })).rejects.toThrow(/input/);
  const report = await repair({ ...options, decisions });
  expect(Object.keys((await linesOf(at("out.csv")))[0]).at(-1)).toBe("link_reviewed");
  await undo({ input: at("out.csv"), output: at("back.csv"), report });
  expect(readFileSync(at("back.csv"), "utf8")).toBe(readFileSync(at("in.csv"), "utf8"));
});
