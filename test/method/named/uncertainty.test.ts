import { expect, test } from "vitest";
import { analysePlanted, byTenths, forecastsOf, noFault, shuffled } from "../../support/auto.js";
import { range } from "../../support/simulate.js";

test.each([
  { sigma: 0.3, rate: 0.3 },
  { sigma: 0.2, rate: 0.3, responses: 2, noise: "heavy" },
  { sigma: 0.3, rate: 0.4, blockSize: 5 },
])("both probabilities are calibrated in %o", async ({ rate, ...shape }) => {
  // Several tables, since chance alone moves the share in a tenth of 500 rows by 0.02 to 0.03.
  const tables = [];
  for (const seed of [1, 2, 3, 4]) {
    tables.push(forecastsOf(await analysePlanted({ ...shape, rows: 30_000, seed }, shuffled(rate, shape.blockSize))));
  }
  for (const kind of ["mismatch", "confidence"]) {
    const tenths = byTenths(tables.flatMap((forecasts) => forecasts[kind]));
    const full = tenths.filter(({ rows }) => rows >= 500);
    expect(full.length).toBeGreaterThan(2);
    for (const { predicted, observed } of full) expect(Math.abs(predicted - observed)).toBeLessThan(0.05);
  }
});

test("intervals cover the truth where least squares misses it", async () => {
  const coefficients = [];
  for (const seed of range(60)) {
    const result = await analysePlanted({ rows: 1000, sigma: 0.5, seed }, shuffled(0.3));
    coefficients.push(...result.coefficients.slice(1).map((found, j) => ({ ...found, truth: result.beta[0][j] })));
  }
  const share = (holds) => coefficients.filter(holds).length / coefficients.length;
  const covered = share(({ truth, interval: [low, high] }) => low < truth && truth < high);
  expect(covered).toBeGreaterThan(0.91);
  expect(covered).toBeLessThan(0.99);
  expect(
    share(({ truth, naive, naiveStandardError }) => Math.abs(naive - truth) < 2 * naiveStandardError),
  ).toBeLessThan(0.5);
});

test.each([{ sigma: 0.1 }, { sigma: 0.4 }, { sigma: 0.05, responses: 3 }, { sigma: 0.05, blockSize: 40 }])(
  "the power foretells what is flagged and fixed in %o",
  async (shape) => {
    const result = await analysePlanted({ ...shape, rows: 10_000 }, shuffled(0.05, shape.blockSize));
    const flagged = result.holds.filter((held, row) => held !== row && result.flags[row]).length;
    expect(Math.abs(result.power.detectable - flagged / result.wrong)).toBeLessThan(0.1);
    expect(Math.abs(result.power.identifiable - result.fixed / result.wrong)).toBeLessThan(0.2);
  },
);

test("a clean table is told from a model that could not see mismatches", async () => {
  expect((await analysePlanted({ rows: 3000, sigma: 0.05 }, noFault)).codes).toEqual([]);
  const blind = await analysePlanted({ rows: 3000, sigma: 3 }, shuffled(0.1));
  expect([blind.codes, blind.changed]).toEqual([["WEAK_MODEL"], []]);
  expect(blind.warnings[0].message).toMatch(/block.*more responses.*better predictor/);
});

test("a weak model's doubt reaches the confidence", async () => {
  const { confidences, wrongs, mismatchRateInterval } = await analysePlanted({ rows: 1000, sigma: 2 }, noFault);
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value / values.length, 0);
  expect(1 - mean(confidences)).toBeGreaterThan(mean(wrongs) + 0.1);
  expect(1 - mean(confidences)).toBeCloseTo(mismatchRateInterval[1], 1);
});

test.each([30, 300, 5000])("nothing is said of %d rows that are all wrong", async (rows) => {
  for (const seed of range(5)) {
    const result = await analysePlanted({ rows, responses: 2, sigma: 0.1, seed }, (count, random) =>
      random.shuffle(range(count)),
    );
    expect(result).toMatchObject({
      codes: ["NO_RELATION"],
      mismatchRate: 1,
      mismatchRateInterval: [0, 1],
      changed: [],
    });
    expect([...result.wrongs, ...result.confidences].every(Number.isNaN)).toBe(true);
  }
});

test("the power foretells what is fixed in blocks of two", async () => {
  const result = await analysePlanted({ rows: 4000, sigma: 0.15, blockSize: 2 }, shuffled(0.2, 2));
  expect(Math.abs(result.power.identifiable - result.fixed / result.wrong)).toBeLessThan(0.1);
});

test("a small table that is half wrong still shows its relation", async () => {
  for (const seed of range(10)) {
    const { codes } = await analysePlanted({ rows: 60, predictors: 1, sigma: 0.05, seed }, shuffled(0.55));
    expect(codes, `seed ${seed}`).not.toContain("NO_RELATION");
  }
});
