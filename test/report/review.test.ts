import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Random } from "../../src/base/random.js";
import type { Audit } from "../../src/report/audit.js";
import { textCell } from "../../src/report/review/sheet-cell.js";
import { reviewSheet } from "../../src/report/review/write-sheet.js";
import { literal, query } from "../support/duckdb.js";
import { type PlantedRow, plantedAudit } from "../support/planted-audit.js";
import { range } from "../support/simulate.js";

async function sheetText(audit: Audit): Promise<string> {
  let text = "";
  for await (const piece of reviewSheet(audit)) text += piece;
  return text;
}

async function sheetRows(audit: Audit) {
  const folder = await mkdtemp(join(tmpdir(), "review-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, "review.csv");
  await writeFile(path, await sheetText(audit));
  return query<Record<string, string | null>>(`FROM read_csv(${literal(path)}, all_varchar = true, delim = ',')`);
}

test("a line holds the row's place, keys, values and likeliest records", async () => {
  const rows: PlantedRow[] = [
    { observed: -7.5, status: "displaced", source: 3, probability: 0.7, confidence: 0.01 },
    { status: "skipped", observed: Number.NaN },
    { observed: 20 },
    {
      status: "rematched",
      source: 0,
      observed: 12.25,
      fitted: -7.123456,
      probability: 0.99,
      confidence: 0.95,
      candidates: [
        [0, 0.95],
        [2, 0.03],
      ],
    },
  ];
  const inputs = [2, 0, 2].map((count, k) => ({ path: `part-${k}.csv`, rows: count, fingerprint: "" }));
  const labels = { trip: ["a", "b", "c", "007"], status: [null, "x", "y", "open"] };
  const [second, first, ...others] = await sheetRows(plantedAudit(rows, { inputs, labels, partRows: 2 }));
  expect(first).toEqual({
    ...{ row: "3", file: "part-2.csv", file_row: "1", trip: "007", id_status: "open" },
    ...{ status: "rematched", mismatch_prob: "0.99", confidence: "0.95", source_row: "0" },
    ...{ y_before: "12.25", y_after: "-7.5", y_expected: "-7.123" },
    ...{ candidate_1_row: "0", candidate_1_prob: "0.95", candidate_1_y: "-7.5" },
    ...{ candidate_2_row: "2", candidate_2_prob: "0.03", candidate_2_y: "20" },
    ...{ candidate_3_row: null, candidate_3_prob: null, candidate_3_y: null },
    ...{ reason: expect.stringMatching(/y 12.25 where about -7.12 is expected.*the record of a\./), x: "3" },
    ...{ source_trip: "a", source_id_status: null, stamp: expect.stringMatching(/^x\w+( x\w+){4}$/), decision: null },
    ...{ candidate_1_trip: "a", candidate_2_trip: "c", candidate_3_trip: null },
    ...{ candidate_1_id_status: null, candidate_2_id_status: "y", candidate_3_id_status: null },
  });
  expect(second).toMatchObject({ row: "0", file: "part-0.csv", id_status: null, y_after: "12.25" });
  expect(others).toEqual([]);
});

test.each([97, 1500, 6000])("every flagged row comes once, most suspect first, from parts of %i", async (partRows) => {
  const random = new Random(1);
  const rows = range(6000).map((row) => ({
    status: random.below(3) > 0 ? ("suspect" as const) : ("kept" as const),
    probability: [0.6, 0.9, 1][random.below(3)],
    observed: row + random.below(50),
  }));
  const miss = (row: number) => rows[row].observed - row;
  const expected = range(6000)
    .filter((row) => rows[row].status === "suspect")
    .sort((a, b) => rows[b].probability - rows[a].probability || miss(b) - miss(a));
  const sheet = await sheetRows(plantedAudit(rows, { partRows, labels: { key: range(6000).map((row) => `k${row}`) } }));
  expect(sheet.map(({ row, key }) => [Number(row), key])).toEqual(expected.map((row) => [row, `k${row}`]));
});

test("without probabilities, the largest misfit comes first", async () => {
  const rows = [1, -9, 4].map((observed) => ({
    status: "rematched" as const,
    observed,
    fitted: 0,
    confidence: NaN,
    probability: NaN,
  }));
  const sheet = await sheetRows(plantedAudit(rows));
  expect(sheet.map(({ row, mismatch_prob }) => [row, mismatch_prob])).toEqual([1, 2, 0].map((row) => [`${row}`, null]));
});

test("a logarithm has its real value beside it", async () => {
  const audit = plantedAudit([{ status: "suspect", observed: Math.log(50), fitted: Math.log(20) }], {
    labels: { y: [50] },
    options: { response: "log(y)" },
  });
  const [line] = await sheetRows({
    ...audit,
    id: [],
    report: { ...audit.report, columns: { moved: ["y"], stayed: [] } },
  });
  expect(line).toMatchObject({ "log(y)_before": String(Math.log(50)), y_before: "50", y_expected: "20" });
  expect(line.reason).toContain("y 50 where about 20 is expected");
});

test("a clean table gives the header alone", async () => {
  expect(await sheetText(plantedAudit([{}, {}]))).toMatch(/^row,file,file_row,status,[^\n]*\n$/);
});

test("a byte-order mark tells Excel of text beyond ASCII", async () => {
  expect(await sheetText(plantedAudit([{ status: "suspect" }], { labels: { name: ["Zoë"] } }))).toMatch(/^\uFEFFrow,/);
});

test("formulas in keys, column names and paths become text, and numbers stay numbers", async () => {
  const keys = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "＝1", "-1+1", "-12.5", "1e-3", 'a "b", c'];
  const inputs = [{ path: "=a.csv", rows: keys.length, fingerprint: "" }];
  const rows = keys.map(() => ({ status: "suspect" as const }));
  const sheet = await sheetRows(plantedAudit(rows, { inputs, labels: { "=key": keys } }));
  expect(sheet.map((line) => line["'=key"])).toEqual(keys.map((key, k) => (k < 7 ? `'${key}` : key)));
  expect(sheet[0].file).toBe("'=a.csv");
});

test("no formula appears when a spreadsheet splits the line at semicolons, tabs or line ends", () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@;\t\r\n ",a1') });
  const property = fc.property(text, (cell) => {
    const pieces = textCell(cell)
      .replaceAll('"', "")
      .split(/[;\t\r\n]/);
    return pieces.every((piece) => !/^\s*[=+\-@]/.test(piece) || Number.isFinite(Number(piece)));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
