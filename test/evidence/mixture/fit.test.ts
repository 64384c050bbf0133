import { expect, test } from "vitest";
import { casesOf } from "../../../src/evidence/mixture/cases.js";
import { fitMixture } from "../../../src/evidence/mixture/fit.js";
import { score } from "../../../src/evidence/mixture/mixture.js";
import { predict } from "../../../src/math/model.js";
import { permute, range, shuffleSome, simulate } from "../../support/simulate.js";

const fit = (predictors, responses) => fitMixture(casesOf({ predictors, responses }), true);

test("recovers the rate, the slopes, the scale and the tails", () => {
  const { x, y, beta, random } = simulate({ rows: 20_000, sigma: 0.05, noise: "heavy" });
  const { rate, model, noise } = fit(x, [permute(y[0], shuffleSome(20_000, 0.2, random))]);
  expect(Math.abs(rate - 0.2)).toBeLessThan(0.01);
  for (const [j, slope] of model.slopes[0].entries()) expect(slope).toBeCloseTo(beta[0][j], 2);
  expect(noise.root[0][0]).toBeCloseTo(0.05, 2);
  expect(Math.abs(noise.degrees - 3)).toBeLessThan(0.6);
  expect([noise.bends, noise.spreads, noise.skew.leans[0]]).toEqual([[], [], 0]);
});

test("tells wild values in one response at a time from wild rows", () => {
  const { x, y, random } = simulate({ rows: 3000, responses: 3, sigma: 0.1, noise: "heavy" });
  expect(fit(x, y).noise.separateTails).toBe(true);
  const scales = y[0].map(() => 0.1 / Math.hypot(random.normal(), random.normal(), random.normal()));
  const together = x.slice(0, 3).map((values) => values.map((value, row) => value + scales[row] * random.normal()));
  expect(fit(x, together).noise.separateTails).toBe(false);
});

test("both densities integrate to 1 under skewed, bent and growing noise", () => {
  const { x, y, random } = simulate({ rows: 5000 });
  const mixture = fit(x, [y[0].map((value) => Math.exp(value / 2) * (1 - 0.2 * Math.log(random.uniform())))]);
  expect([mixture.noise.bends.length, mixture.noise.spreads.length]).toEqual([1, 1]);
  expect(mixture.noise.skew.leans[0]).toBeGreaterThan(0.3);

  const step = 0.002;
  const grid = Float64Array.from(range(40_000), (k) => step * (k - 20_000));
  const fitted = predict(mixture.model, x, 5000)[0][0];
  const { logRatios, logChances } = score(mixture, { responses: [grid] }, [grid.map(() => fitted)]);
  const integral = (logs: Float64Array) => logs.reduce((sum, value) => sum + step * Math.exp(value), 0);
  expect(integral(logChances)).toBeCloseTo(1, 2);
  expect(integral(logRatios.map((value, k) => value + logChances[k]))).toBeCloseTo(1, 2);
});
