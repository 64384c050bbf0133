import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { type RepairOptions, repair, undo } from "../../src/index.js";
import { testFolder } from "../support/folders.js";
import { type Line, linesOf, saveLines, thresholdsIn } from "../support/sheet.js";
import { range } from "../support/simulate.js";

const ROWS = 300;

/** Order k was paid by payment `paidBy(k)`. The join gave a tenth of the orders another payment, and some none. */
function joined(seed: number, paidBy: (order: number) => number) {
  const [at, random] = [testFolder(), new Random(seed)];
  const near = (value: number) => (value + random.normal()).toFixed(2);
  const dues = range(ROWS + 50).map(() => [100 * random.uniform(), 100 * random.uniform()]);
  const payments = dues.map(([net, tax], k) => ({ net: near(net), tax: near(tax), receipt: `r${k}` }));
  const orders = range(ROWS).map((id) => {
    const [due, duty] = dues[paidBy(id)].map(near);
    const draw = random.uniform();
    const held =
      draw < 0.04
        ? { net: "", tax: "", receipt: "" }
        : payments[draw < 0.14 ? random.below(payments.length) : paidBy(id)];
    return { id, due, duty, ...held };
  });
  const options = {
    input: saveLines(at("in.csv"), orders),
    records: saveLines(at("records.csv"), payments),
    ignore: "id,receipt",
  };
  const run = async (more: Partial<RepairOptions> = {}) => {
    const report = await repair({
      ...options,
      output: at("out.csv"),
      review: at("review.csv"),
      force: true,
      threads: 1,
      ...more,
    });
    return { report, rows: await linesOf(at("out.csv")), lines: await linesOf(at("review.csv")) };
  };
  return { at, random, orders, payments, run };
}

function truthfulAnswers(line: Line, payment: number): string[] {
  const shown = {
    keep: "receipt_before",
    accept: "receipt_after",
    1: "candidate_1_receipt",
    2: "candidate_2_receipt",
    3: "candidate_3_receipt",
  };
  const direct = Object.entries(shown).flatMap(([answer, column]) => (line[column] === `r${payment}` ? answer : []));
  return [...direct, `row ${payment}`];
}

test("truthful decisions fix every decided row and break none, and are undone", async () => {
  const cases = fc.record({
    seed: fc.integer({ min: 1, max: 1e6 }),
    isShared: fc.boolean(),
    share: fc.constantFrom(0.3, 1),
  });
  const property = fc.asyncProperty(cases, async ({ seed, isShared, share }) => {
    const paidBy = (order: number) => (isShared ? order % 60 : order);
    const { at, random, orders, run } = joined(seed, paidBy);
    const isRight = ({ id, receipt }: Record<string, unknown>) => receipt === `r${paidBy(Number(id))}`;
    const first = await run();
    expect(first.report.records?.cardinality).toBe(isShared ? "many-to-one" : "one-to-one");
    const lines = first.lines.filter((_, k) => k === 0 || random.uniform() < share);
    const decided = lines.map((line) => ({
      ...line,
      decision: random.shuffle(truthfulAnswers(line, paidBy(Number(line.row))))[0],
    }));
    const { rows, report } = await run({ decisions: saveLines(at("decided.csv"), decided) });

    expect(rows.filter((row) => row.link_reviewed === "true" && isRight(row))).toHaveLength(lines.length);
    expect(rows.filter((row, k) => isRight(orders[k]) && isRight(first.rows[k]) && !isRight(row))).toEqual([]);
    const taken = rows.filter((row) => row.link_record_row !== null);
    expect(taken.map((row) => row.receipt)).toEqual(taken.map((row) => `r${row.link_record_row}`));
    expect(report.records).toMatchObject({
      taken: taken.length,
      filled: taken.filter(({ id }) => !orders[Number(id)].receipt).length,
    });
    await undo({ input: at("out.csv"), output: at("back.csv"), report });
    expect(await linesOf(at("back.csv"))).toEqual(await linesOf(at("in.csv")));
  });
  await fc.assert(property, { seed: 1, numRuns: 8, endOnFailure: true });
});

test("under one-to-one a record that a person gives away is lost to the row that came with it", async () => {
  const { at, run } = joined(1, (order) => order);
  const [taker, loser] = (await run()).rows
    .filter((row) => row.link_status === "kept" && row.receipt)
    .map(({ id }) => Number(id));
  const lines = [{ row: taker, decision: `row ${loser}` }];
  const { rows } = await run({ decisions: saveLines(at("decided.csv"), lines) });
  expect([rows[taker].receipt, rows[loser].link_status]).toEqual([`r${loser}`, "suspect"]);
  const clashing = saveLines(at("decided.csv"), [...lines, { row: loser, decision: "keep" }]);
  await expect(run({ decisions: clashing })).rejects.toThrow(
    new RegExp(`row ${taker} .* and row ${loser} .* claim the same`),
  );
});

test("decisions outlive a new export of the records", async () => {
  const { at, payments, run } = joined(2, (order) => order);
  const lines = (await run({ id: "id" })).lines.map((line) => ({
    ...line,
    decision: truthfulAnswers(line, Number(line.row))[0],
  }));
  const decided = lines.filter(({ decision }) => !decision.startsWith("row"));
  saveLines(at("records.csv"), payments.toReversed());
  const { rows } = await run({ id: "id", decisions: saveLines(at("decided.csv"), decided) });
  expect(rows.filter((row) => row.link_reviewed === "true" && row.receipt === `r${row.id}`)).toHaveLength(
    decided.length,
  );
});

test("keeping a surplus row makes the other row of its key surplus", async () => {
  const { at, orders, payments, run } = joined(3, (order) => order);
  const winner = orders.findIndex(({ id, receipt }) => receipt === `r${id}`);
  saveLines(at("in.csv"), [...orders, { ...orders[winner], ...payments[ROWS] }]);
  const options = { records: undefined, right: "net,tax,receipt", unique: "id", html: at("page.html") };
  const line = (await run(options)).lines.find(({ status }) => status === "surplus");
  expect(readFileSync(at("page.html"), "utf8")).toContain('href="#find=surplus"');
  const { rows, report } = await run({
    ...options,
    decisions: saveLines(at("decided.csv"), [{ ...line, decision: "keep" }]),
  });
  expect([rows[ROWS].link_status, rows[winner].link_status, report.counts.surplus]).toEqual(["kept", "surplus", 1]);
});

test("the threshold table matches real runs", async () => {
  const { at, run } = joined(4, (order) => order);
  await run({ html: at("page.html") });
  for (const [minConfidence, promised] of thresholdsIn(at("page.html")).slice(0, 3)) {
    expect((await run({ minConfidence })).report.counts.rematched).toBe(promised);
  }
});
