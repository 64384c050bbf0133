import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { addFit, factorColumns, mergeFactors } from "../../src/math/factor.js";
import { solveLeastSquares, unitVariances } from "../../src/math/least-squares.js";
import { coefficientsOf, predict } from "../../src/math/model.js";
import { plainResiduals, sumOfSquares } from "../support/plain-least-squares.js";
import { range, simulate } from "../support/simulate.js";
import { LONGLEY } from "./longley.js";

function fitInChunks(x: Float64Array[], y: Float64Array[], chunkRows: number, intercept = true) {
  const factor = range(Math.ceil(y[0].length / chunkRows))
    .map((k) => factorColumns([...x, ...y].map((column) => column.subarray(k * chunkRows, (k + 1) * chunkRows))))
    .reduce(mergeFactors);
  return solveLeastSquares(factor, { predictors: x.length, intercept });
}

function expectDigits(actual: ArrayLike<number>, expected: ArrayLike<number>, digits: number) {
  expect(actual.length).toBe(expected.length);
  for (const k of range(actual.length)) expect(Math.abs(actual[k] / expected[k] - 1)).toBeLessThan(10 ** -digits);
}

test.each([16, 7, 1])("matches NIST's certified values for Longley in chunks of %i rows", (chunkRows) => {
  const fit = fitInChunks(LONGLEY.predictors, [LONGLEY.response], chunkRows);
  const errors = unitVariances(fit).map((variance) => Math.sqrt((variance * fit.residualSquares[0]) / (16 - fit.rank)));
  expectDigits(coefficientsOf(fit.model)[0], LONGLEY.coefficients, 10);
  expectDigits(errors, LONGLEY.standardErrors, 10);
});

test("agrees with Gram-Schmidt for any shape, chunk size and choice of intercept", () => {
  const shapes = fc.record({
    rows: fc.integer({ min: 20, max: 1200 }),
    predictors: fc.integer({ min: 1, max: 12 }),
    responses: fc.integer({ min: 1, max: 4 }),
    sigma: fc.constantFrom(1e-6, 1),
    seed: fc.nat(),
  });
  const property = fc.property(
    shapes,
    fc.integer({ min: 5, max: 1200 }),
    fc.boolean(),
    (shape, chunkRows, intercept) => {
      const { x, y } = simulate(shape);
      const fit = fitInChunks(x, y, chunkRows, intercept);
      const residuals = y.map((response) => plainResiduals(x, response, intercept));
      expectDigits(fit.residualSquares, residuals.map(sumOfSquares), 7);
      predict(fit.model, x, shape.rows).forEach((fitted, k) => {
        expect(sumOfSquares(fitted.map((value, row) => value + residuals[k][row] - y[k][row]))).toBeLessThan(1e-22);
      });
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a weight counts like copies of its row, and a row of weight 0 may hold anything", () => {
  const { x, y, random } = simulate({ rows: 701, sigma: 0.5 });
  const weights = Float64Array.from(y[0], (_, row) => (row < 600 ? random.below(4) : 0));
  const copies = range(701).flatMap((row) => range(weights[row]).map(() => row));
  const repeat = (column: Float64Array) => Float64Array.from(copies, (row) => column[row]);
  const spoil = (column: Float64Array) => column.map((value, row) => (weights[row] ? value : [NaN, Infinity][row % 2]));
  const factor = factorColumns([...x, ...y].map(spoil), weights);
  const weighted = solveLeastSquares(factor, { predictors: 5, intercept: true });
  const repeated = fitInChunks(x.map(repeat), y.map(repeat), 5000);
  expect(factor.rowCount).toBe(new Set(copies).size);
  expectDigits(coefficientsOf(weighted.model)[0], coefficientsOf(repeated.model)[0], 10);
  expectDigits(weighted.residualSquares, repeated.residualSquares, 10);
  const nothing = factorColumns([...x, ...y], new Uint8Array(701));
  expect(mergeFactors(nothing, mergeFactors(factor, nothing))).toEqual(factor);
});

test("the factor of any model's residuals turns into that of the responses", () => {
  const { x, y, random } = simulate({ rows: 300, responses: 2, sigma: 0.5 });
  const draw = () => Float64Array.from(x, () => random.normal());
  const model = { centre: draw(), levels: [3, -20], slopes: [draw(), draw()] };
  const residuals = predict(model, x, 300).map((fitted, k) => y[k].map((value, row) => value - fitted[row]));
  for (const intercept of [true, false]) {
    const found = solveLeastSquares(addFit(factorColumns([...x, ...residuals]), model), { predictors: 5, intercept });
    const direct = fitInChunks(x, y, 300, intercept);
    for (const k of [0, 1]) expectDigits(predict(found.model, x, 300)[k], predict(direct.model, x, 300)[k], 9);
    expectDigits(found.residualSquares, direct.residualSquares, 10);
  }
});

test("noiseless responses leave residuals at the level of rounding", () => {
  const { x, y } = simulate({ rows: 5000, predictors: 20, responses: 3 });
  for (const squares of fitInChunks(x, y, 2000).residualSquares) expect(Math.sqrt(squares / 5000)).toBeLessThan(1e-14);
});

test("a table wider than the kernel's panel of columns gives the planted slopes", () => {
  const { x, y, beta } = simulate({ rows: 700, predictors: 230 });
  expectDigits(fitInChunks(x, y, 700).model.slopes[0], beta[0], 8);
});

test("epoch milliseconds, tiny fractions and an offset of 1e9 lose nothing", () => {
  const { x, y } = simulate({ rows: 3000, predictors: 3, sigma: 0.1 });
  // On a grid of 2⁻¹⁶, so that the offsets and scales below change no digit.
  const [a, b, c] = x.map((column) => column.map((value) => Math.round(value * 2 ** 16) / 2 ** 16));
  const awkward = [a.map((value) => 1.7e12 + value * 2 ** 20), b.map((v) => v * 2 ** -40), c.map((v) => v + 1e9)];
  const [plain, fit] = [fitInChunks([a, b, c], y, 3000), fitInChunks(awkward, y, 700)];
  const [first, second, third] = fit.model.slopes[0];
  expectDigits([first * 2 ** 20, second * 2 ** -40, third], plain.model.slopes[0], 12);
  expectDigits(fit.residualSquares, plain.residualSquares, 12);
});

test("nearly collinear predictors keep the digits that the normal equations would lose", () => {
  // The condition number is 2e8, at which the normal equations keep no digit.
  const times = Float64Array.from({ length: 1000 }, (_, row) => 1 + row / 1000);
  const powers = range(7).map((power) => times.map((time) => time ** (power + 1)));
  const response = times.map((_, row) => powers.reduce((sum, column) => sum + column[row], 1));
  expectDigits(coefficientsOf(fitInChunks(powers, [response], 400).model)[0], new Array(8).fill(1), 5);
});

describe("redundant predictors", () => {
  const { x, y } = simulate({ rows: 900, predictors: 3, sigma: 0.3 });
  const constant = x[0].map(() => 0.1);
  const sum = x[0].map((value, row) => 0.3 * value - x[1][row]);
  const columns = [x[0], constant, x[1], sum, x[0].map(() => 0), x[2], x[2]];

  test.each([900, 100, 3])("are dropped, and leave the fit as it was, in chunks of %i rows", (chunkRows) => {
    const [fit, plain] = [fitInChunks(columns, y, chunkRows), fitInChunks(x, y, 900)];
    expect(fit).toMatchObject({ dropped: [1, 3, 4, 6], rank: 4 });
    const kept = (values: Float64Array) => values.filter((value) => value !== 0);
    expectDigits(kept(coefficientsOf(fit.model)[0]), coefficientsOf(plain.model)[0], 10);
    expectDigits(kept(unitVariances(fit)), unitVariances(plain), 10);
    expectDigits(fit.residualSquares, plain.residualSquares, 10);
  });

  test("do not include the first constant when there is no intercept", () => {
    expect(fitInChunks([...columns, constant], y, 100, false).dropped).toEqual([3, 4, 6, 7]);
  });
});
