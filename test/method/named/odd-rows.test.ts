import { expect, test } from "vitest";
import { Random } from "../../../src/base/random.js";
import { analyseColumns, blocksOf, shuffled } from "../../support/auto.js";
import { permute, range, score } from "../../support/simulate.js";

const ROWS = 3000;
const mean = (values: number[]) => values.reduce((sum, value) => sum + value / values.length, 0);

/** Fares by the kilometre, of which every 25th is flat. A tenth of the trips pay a toll. */
function trips(seed: number) {
  const random = new Random(seed);
  const x0 = Float64Array.from(range(ROWS), () => 1 - 8 * Math.log(random.uniform()));
  const y0 = x0.map((km, row) => (row % 25 === 0 ? 52 : 3 + 2.5 * km + 0.5 * random.normal()));
  const tolls = x0.map((km) => (random.uniform() < km / 100 ? 5.76 : 0));
  return { x0, y0, tolls, random };
}

test.each([1, 2, 3])(
  "flat fares stay out of the rate, with a warning that reaches their confidence (seed %d)",
  async (seed) => {
    const { x0, y0 } = trips(seed);
    const { mismatchRate, changed, codes, confidences } = await analyseColumns({ x0, y0 });
    expect(mismatchRate).toBeLessThan(0.005);
    expect([changed, codes]).toEqual([[], ["ODD_ROWS"]]);
    const [flat, metered] = [0, 1].map((first) => mean(confidences.filter((_, row) => row % 25 === first)));
    expect(flat).toBeLessThan(metered - 0.03);
  },
);

test("mismatches beside flat fares are still counted and flagged", async () => {
  const { x0, y0, random } = trips(4);
  const holds = shuffled(0.05)(ROWS, random);
  const { mismatchRate, flags } = await analyseColumns({ x0, y0: permute(y0, holds) });
  expect(Math.abs(mismatchRate - 0.05)).toBeLessThan(0.015);
  expect(mean(flags.filter((_, row) => holds[row] !== row))).toBeGreaterThan(0.6);
  expect(mean(flags.filter((_, row) => holds[row] === row && row % 25 === 0))).toBeLessThan(0.3);
});

test("a subgroup with another slope keeps its records, even in blocks of two", async () => {
  const random = new Random(5);
  const x0 = Float64Array.from(range(ROWS), () => random.normal());
  const y0 = x0.map((value, row) => (row % 10 < 2 ? -value : value) + 0.05 * random.normal());
  const result = await analyseColumns({ x0, y0, block: blocksOf(ROWS, 2) }, { block: "block" });
  expect([result.changed, result.mismatchRate < 0.01]).toEqual([[], true]);
});

test("rows that were confused only with like rows are repaired, however unevenly they are spread", async () => {
  const x0 = Float64Array.from(range(ROWS), (row) => (row * 1237) % ROWS);
  const y0 = x0.map((value) => (value < 200 ? value ^ 8 : value) + 1e-3 * Math.sin(value));
  const { sources } = await analyseColumns({ x0, y0 });
  expect(range(ROWS).filter((row) => x0[row] < 192 && Math.round(y0[sources[row]]) !== x0[row])).toEqual([]);
});

test("a response that is mostly zero costs under a tenth of the fixes", async () => {
  const { x0, tolls, random } = trips(6);
  const y0 = x0.map((km) => 3 + 2.5 * km + 0.5 * random.normal());
  const holds = shuffled(0.25, 3)(ROWS, random);
  const columns = { x0, y0: permute(y0, holds), block: blocksOf(ROWS, 3) };
  const fixedWith = async (more: object) =>
    score(holds, (await analyseColumns({ ...columns, ...more }, { block: "block" })).sources).fixed;
  const without = await fixedWith({});
  expect(without).toBeGreaterThan(50);
  expect(await fixedWith({ y1: permute(tolls, holds) })).toBeGreaterThan(0.9 * without);
});

test("a row that is alone in its level is not vouched for", async () => {
  const { x0, y0 } = trips(7);
  const xDay = range(100).map((row) => (row < 60 ? `day ${row}` : "later"));
  const result = await analyseColumns({ x0: x0.slice(0, 100), y0: y0.slice(0, 100), xDay }, {}, 30);
  expect(result.codes).toContain("LONE_LEVELS");
  expect(result.confidences.map(Number.isNaN)).toEqual(range(100).map((row) => row < 60));
  expect(result.coefficients.every(({ standardError }) => standardError > 0)).toBe(true);
});
