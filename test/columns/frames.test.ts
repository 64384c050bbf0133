import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { ModelOptions } from "../../src/base/options.js";
import type { Frame } from "../../src/columns/frame.js";
import { frames } from "../../src/columns/frames.js";
import { range } from "../support/simulate.js";
import { type Columns, tableOf } from "../support/table.js";

/** The whole table as the mathematics sees it. */
async function view(columns: Columns, options: Partial<ModelOptions>, rowsPerPart?: number) {
  const y = range(Object.values(columns)[0].length);
  const prepared = await tableOf({ y, ...columns }, { response: "y", predictors: "*", ...options }, rowsPerPart);
  const { table, executor, warnings } = prepared;
  const all: Frame[] = [];
  for (const part of table.parts)
    for await (const frame of frames(table.design, part, executor.scratch)) all.push(frame);
  const joined = (pick: (frame: Frame) => Iterable<number> | undefined) =>
    all.flatMap((frame) => [...(pick(frame) ?? [])]);
  const model = () => Object.fromEntries(table.design.columns.map((name, j) => [name, joined((f) => f.predictors[j])]));
  return { table, warnings, all, joined, model };
}

describe("numbers", () => {
  test("reach the mathematics without a copy", async () => {
    const x = Float64Array.of(1, 2, 3);
    const { all } = await view({ x }, {});
    expect(all[0].predictors[0].buffer).toBe(x.buffer);
  });

  test("a row with a missing or infinite value is unusable, and a huge one is not", async () => {
    const columns = {
      a: [1, NaN, 3, 1e308, 1e308, 6, 7],
      y: [1, 2, -Infinity, 4, 5, 6, 7],
      zone: ["n", "s", "n", "s", "n", null, "s"],
    };
    const { joined } = await view(columns, {}, 5);
    expect(joined((frame) => frame.usable)).toEqual([1, 0, 0, 1, 1, 0, 1]);
  });

  test("log skips the rows that have none, and says how many", async () => {
    const { joined, model, warnings } = await view({ x: [Math.E, 0, -1, NaN] }, { predictors: "log(x)" }, 2);
    expect(model()["log(x)"][0]).toBe(1);
    expect(joined((frame) => frame.usable)).toEqual([1, 0, 0, 0]);
    expect(warnings).toEqual([{ code: "LOG_OF_NON_POSITIVE", message: expect.stringContaining("2 rows") }]);
  });

  test("poly takes powers of the distance from a round centre", async () => {
    const { model } = await view({ year: [1980, 1991, 2000] }, { predictors: "poly(year,3)" }, 2);
    expect(model()).toEqual({
      "(year-1990)": [-10, 1, 10],
      "(year-1990)^2": [100, 1, 100],
      "(year-1990)^3": [-1000, 1, 1000],
    });
  });

  test("poly is not centred without an intercept, where that would change the model", async () => {
    const { model } = await view({ x: [2, 3] }, { predictors: "poly(x,2)", intercept: false });
    expect(model()).toEqual({ x: [2, 3], "x^2": [4, 9] });
  });
});

describe("categories", () => {
  test.each([1, 2, 5])("have sorted levels and a baseline, in parts of %i", async (rowsPerPart) => {
    const columns = { zone: ["s", "n", "w", "s", "e"], month: [10, 9, 2, 2, 10] };
    const { model } = await view(columns, { predictors: "zone,factor(month)" }, rowsPerPart);
    expect(Object.entries(model())).toEqual([
      ["zone=n", [0, 1, 0, 0, 0]],
      ["zone=s", [1, 0, 0, 1, 0]],
      ["zone=w", [0, 0, 1, 0, 0]],
      ["month=9", [0, 1, 0, 0, 0]],
      ["month=10", [1, 0, 0, 0, 1]],
    ]);
  });

  test("without an intercept, only the first keeps its baseline", async () => {
    const { table } = await view({ a: ["p", "q"], b: ["r", "s"] }, { intercept: false });
    expect(table.design.columns).toEqual(["a=p", "a=q", "b=s"]);
  });

  test("a single level is reported", async () => {
    const { table, warnings } = await view({ a: ["p", "p"], x: [1, 2] }, {});
    expect(table.design.columns).toEqual(["x"]);
    expect(warnings.map(({ code }) => code)).toEqual(["CONSTANT_CATEGORY"]);
  });

  test("a wide model comes in several frames that cover the part", async () => {
    const rows = range(9000);
    const columns = { id: rows.map((row) => row % 1000), key: rows, p: rows.map((row) => row / 9000) };
    const { all, joined } = await view(columns, { predictors: "factor(id)", block: "key", prior: "p" });
    expect(all.map((frame) => frame.firstRow)).toEqual([0, all[0].rowCount]);
    expect(joined((frame) => frame.predictors[998])).toEqual(rows.map((row) => Number(row % 1000 === 999)));
    expect(joined((frame) => frame.block)).toEqual(rows);
    expect(joined((frame) => frame.prior)).toEqual(columns.p);
  });

  test("too many levels or columns are refused", async () => {
    const levels = (count: number) => range(1001).map((row) => `v${row % count}`);
    await expect(view({ id: levels(1001) }, {}, 300)).rejects.toThrow(/"id" has over 1,000 levels/);
    await expect(view({ a: levels(900), b: levels(900), c: levels(900) }, {})).rejects.toThrow(/2,697 model columns/);
  });
});

describe("blocks", () => {
  test("rows share a block exactly when all their keys agree, whatever the parts", async () => {
    const key = fc.constantFrom(null, "", "-", "1:a", "a", "null");
    const property = fc.asyncProperty(
      fc.array(fc.tuple(key, key), { minLength: 1, maxLength: 40 }),
      fc.integer({ min: 1, max: 40 }),
      async (keys, rowsPerPart) => {
        const columns = { a: keys.map(([a]) => a), b: keys.map(([, b]) => b), x: range(keys.length) };
        const { joined, table } = await view(columns, { block: "a,b" }, rowsPerPart);
        const distinct = [...new Set(keys.map((pair) => JSON.stringify(pair)))];
        expect(joined((frame) => frame.block)).toEqual(keys.map((pair) => distinct.indexOf(JSON.stringify(pair))));
        expect(table.blockCount).toBe(distinct.length);
      },
    );
    await fc.assert(property, { seed: 1 });
  });

  test("a column can be a block and a predictor", async () => {
    const { joined, model } = await view({ store: [7, 3, 7] }, { predictors: "store", block: "store" });
    expect(model()).toEqual({ store: [7, 3, 7] });
    expect(joined((frame) => frame.block)).toEqual([0, 1, 0]);
  });
});

describe("the prior", () => {
  test("may be missing without making the row unusable", async () => {
    const { joined } = await view({ x: [1, 2, 3], p: [0, NaN, 1] }, { prior: "p" });
    expect(joined((frame) => frame.prior)).toEqual([0, NaN, 1]);
    expect(joined((frame) => frame.usable)).toEqual([1, 1, 1]);
  });

  test.each([87, -0.5])("refuses %d", async (value) => {
    await expect(view({ x: [1, 2], p: [0.5, value] }, { prior: "p" })).rejects.toThrow(`"p" holds ${value}.`);
  });
});
