import { expect, test } from "vitest";
import { wrongProbabilities } from "../../src/evidence/rate.js";

test("follows Bayes' rule down to the smallest probabilities, with and without a row's own prior", () => {
  const logRatios = Float64Array.from({ length: 1301 }, (_, row) => row - 650.3);
  const doubts = logRatios.map((_, row) => [Number.NaN, 0.3, 0.999][row % 3]);
  for (const given of [undefined, doubts]) {
    for (const [row, found] of wrongProbabilities(logRatios, 0.02, given).entries()) {
      const prior = given?.[row] || 0.02;
      expect((found * (prior + (1 - prior) * Math.exp(logRatios[row]))) / prior).toBeCloseTo(1, 12);
    }
  }
});

test("a skipped row has no probability, and a pinned row is right whatever it holds", () => {
  const found = wrongProbabilities(
    Float64Array.of(NaN, NaN, -1e6, -1e6, 1e6),
    0.1,
    Float64Array.of(NaN, 0, 0, NaN, 0.5),
  );
  expect([...found]).toEqual([NaN, NaN, 0, 1, 0]);
});
