import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { factorColumns } from "../../src/math/factor.js";
import { findIndicators } from "../../src/math/indicators.js";
import { solveLeastSquares, unitVariances } from "../../src/math/least-squares.js";
import { coefficientsOf } from "../../src/math/model.js";
import { range } from "../support/simulate.js";

const [ROWS, LEVELS] = [500, 60];

test.each(range(8))("a category with many levels gives the fit of the dense columns (seed %d)", (seed) => {
  const random = new Random(seed);
  // Level 7 has no row, and on odd seeds neither has the baseline.
  const levels = range(ROWS)
    .map(() => random.below(LEVELS + 1 - (seed % 2)))
    .map((level) => (level === 7 ? 8 : level));
  const noise = () => Float64Array.from(levels, (level) => 1000 + Math.sin(level) + random.normal());
  const weights = seed < 2 ? undefined : Float64Array.from(levels, (_, row) => (row % 9 ? random.uniform() : 0));
  const [before, after, responses] = [seed % 3, 1, 2].map((count) => range(count).map(noise));
  if (weights) after[0][0] = Number.NaN;
  const shape = { predictors: before.length + LEVELS + 1, intercept: seed !== 4 };

  // Indicators of 0 and 2 are not recognised, and only halve their slopes.
  const [sparse, dense] = [1, 2].map((set) => {
    const indicators = range(LEVELS).map((k) => Float64Array.from(levels, (level) => (level === k ? set : 0)));
    const columns = [...before, ...indicators, ...after, ...responses];
    expect(findIndicators(columns)?.count).toBe(set === 1 ? LEVELS : undefined);
    const fit = solveLeastSquares(factorColumns(columns, weights), shape);
    const unit = (j: number) => (j > before.length && j <= before.length + LEVELS ? set : 1);
    const slopes = coefficientsOf(fit.model).flatMap((values) => [...values.map((value, j) => value * unit(j))]);
    const errors = unitVariances(fit).map((variance, j) => Math.sqrt(variance) * unit(j));
    return [...fit.dropped, ...slopes, ...errors, ...fit.residualSquares, ...fit.totalSquares];
  });
  expect(sparse).toEqual(dense.map((value) => expect.closeTo(value, 6)));
});
