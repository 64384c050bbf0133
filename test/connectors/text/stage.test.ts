import fc from "fast-check";
import { expect, test } from "vitest";
import type { TextOptions } from "../../../src/base/options.js";
import { openText, stageColumn } from "../../support/text.js";

const { NaN: MISSING } = Number;

async function stage(cells: string[], options: TextOptions = {}) {
  const source = await openText("tsv", `id\tv\n${cells.map((cell, row) => `${row}\t${cell}\n`).join("")}`, options);
  return stageColumn(source, "v");
}

test.each<[string[], unknown[], TextOptions?]>([
  [
    ["1", "-2.5", "+3", ".5", "1E3", " 4 ", "−5"],
    [1, -2.5, 3, 0.5, 1000, 4, -5],
  ],
  [
    ["$1,200.50", "(3.00)", "12%", "1'000", "1,00,000"],
    [1200.5, -3, 0.12, 1000, 100_000],
  ],
  [
    ["1.234", "2,5"],
    [1234, 2.5],
  ],
  [
    ["1,234", "2.5"],
    [1234, 2.5],
  ],
  [["1,234"], [1.234], { decimal: "," }],
  [
    ["1", "", "NA", "#N/A", "null", "NaN", "\\N", "-", "None"],
    [1, ...Array(8).fill(MISSING)],
  ],
  [["1", "-999"], [1, MISSING], { na: ["-999"] }],
  [
    ["a", " a", "NA", "None", "TRUE", "true"],
    ["a", "a", null, "None", "true", "true"],
  ],
  [["2020-04-03", "3 Apr 2020", "April 3, 2020", "03.04.2020"], Array(4).fill(Date.UTC(2020, 3, 3))],
  [
    ["03/04/2020", "12/31/2020"],
    [Date.UTC(2020, 2, 4), Date.UTC(2020, 11, 31)],
  ],
  [
    ["São Paulo", "Sa\u0303o\u00a0Paulo"],
    ["São Paulo", "São Paulo"],
  ],
  [["03/04/2020"], [Date.UTC(2020, 3, 3)], { dateOrder: "dmy" }],
  [["2020-01-01T02:00:00+02:00", "2020-01-01 12:00 AM"], Array(2).fill(Date.UTC(2020, 0, 1))],
])("%j is read as %j", async (cells, expected, options) => {
  expect((await stage(cells, options)).values).toEqual(expected);
});

test.each([
  [["1,234", "2,345"], "AMBIGUOUS_INPUT", /line 2: "1,234" in column "v".*--decimal/],
  [["03/04/2020", "05/06/2020"], "AMBIGUOUS_INPUT", /line 2: "03\/04\/2020".*--date-order/],
  [["1", "2", "oops", "3"], "COLUMN_TYPE", /line 4: "oops" in column "v" is not a number.*--na "oops"/],
  [["1", "v", "2"], "COLUMN_TYPE", /line 3: .* repeats the header/],
  [["1.5", "2,5"], "COLUMN_TYPE", /line 3: "2,5".*decimal point/],
  [["2020-01-01", "2020-01-02", "2020-02-30"], "COLUMN_TYPE", /line 4: "2020-02-30".*not a date/],
])("%j is refused", (cells, code, message) =>
  expect(stage(cells)).rejects.toMatchObject({ code, message: expect.stringMatching(message) }),
);

test("numbers among labels, and codes among numbers, get a warning", async () => {
  expect((await stage(["a", "b", "3"])).warnings).toMatchObject([{ code: "MIXED_COLUMN" }]);
  expect((await stage(["007", "120"])).warnings).toMatchObject([{ code: "CODES_AS_NUMBERS" }]);
});

test("what first appears after 50,000 rows still counts", async () => {
  const early = Array(50_000).fill("1.250");
  const { values } = await stage([...early, "2,5"]);
  expect([values[0], values.at(-1)]).toEqual([1250, 2.5]);
  expect((await stage([...Array(50_000).fill("1"), "2.5"])).values.at(-1)).toBe(2.5);
  await expect(stage([...early, "n/k"])).rejects.toThrow(/line 50002: "n\/k"/);
});

test("every number is rounded as JavaScript rounds it", async () => {
  const doubles = fc.double({ noNaN: true, noDefaultInfinity: true });
  const moderate = fc.double({ min: 1e-6, max: 1e6, noNaN: true });
  const spellings = fc.oneof(
    doubles.map(String),
    moderate.map(String),
    fc.tuple(moderate, fc.integer({ min: 1, max: 20 })).map(([value, digits]) => value.toExponential(digits)),
    fc.stringMatching(/^-?[1-9]\d{0,9}\.\d{4,14}$/),
    fc.bigInt({ min: -(2n ** 65n), max: 2n ** 65n }).map(String),
  );
  const cells = fc.sample(spellings, { seed: 1, numRuns: 20_000 });
  expect((await stage(cells)).values).toEqual(cells.map(Number));
});
