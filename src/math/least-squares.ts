import { type Factor, triangleAbout } from "./factor.js";
import type { LinearModel } from "./model.js";
import { dot, dropColumn, solve, solveTransposed, type Triangle } from "./triangle.js";

/** Plain data. */
export interface LeastSquares {
  model: LinearModel;
  /** The predictors that are constant or follow from earlier ones. Their slopes are 0. */
  dropped: number[];
  /** The number of coefficients estimated for each response, the intercept included. */
  rank: number;
  /** For each response, the weighted sum of its squared residuals. */
  residualSquares: number[];
  /** For each response, the weighted sum of its squared distances from its mean. */
  totalSquares: number[];
  /** The R of √W [1, X − centre]. Dropped predictors are left out, as is the 1 of a model without an intercept. */
  triangle: Triangle;
}

/** A predictor is dropped when the earlier ones leave less than this share of its spread unexplained, */
const COLLINEAR_SHARE = 1e-9;
/** or less than this share of its magnitude, which rounding its values can account for. */
const ROUNDING_SHARE = 16 * Number.EPSILON;

/** Regresses each of the factor's columns after the first `predictors` on those. */
export function solveLeastSquares(
  factor: Factor,
  { predictors, intercept }: { predictors: number; intercept: boolean },
): LeastSquares {
  const origin = intercept ? factor.origin : new Float64Array(factor.origin.length);
  const triangle = triangleAbout(factor, origin);
  if (!intercept) dropColumn(triangle, 0);
  const size = predictors + 1;
  const dropped: number[] = [];
  for (let j = 1; j < size; j++) {
    if (Math.abs(triangle[j][j]) > negligibleLength(factor, j)) continue;
    dropColumn(triangle, j);
    dropped.push(j - 1);
  }
  const responses = triangle.slice(size);
  const solutions = responses.map((column) => solve(triangle, column.subarray(0, size)));
  return {
    model: {
      centre: origin.slice(0, predictors),
      levels: solutions.map((solution, k) => origin[predictors + k] + solution[0]),
      slopes: solutions.map((solution) => solution.slice(1)),
    },
    dropped,
    rank: predictors - dropped.length + (intercept ? 1 : 0),
    residualSquares: responses.map((column) => squaresFrom(column, size)),
    totalSquares: factor.triangle.slice(size).map((column) => squaresFrom(column, 1)),
    triangle: triangle.slice(0, size),
  };
}

function squaresFrom(column: Float64Array, start: number): number {
  const tail = column.subarray(start);
  return dot(tail, tail);
}

function negligibleLength({ origin, triangle }: Factor, j: number): number {
  const spread = Math.sqrt(squaresFrom(triangle[j], 1));
  const magnitude = Math.abs(origin[j - 1] * triangle[0][0] + triangle[j][0]);
  return COLLINEAR_SHARE * spread + ROUNDING_SHARE * magnitude;
}

/** The rows of a matrix S with S Sᵀ = (XᵀWX)⁻¹, where X is [1, predictors] as they are, not centred. */
function inverseRoot({ model, triangle }: LeastSquares): Float64Array[] {
  return triangle.map((_, j) => {
    const contrast = new Float64Array(triangle.length);
    contrast[j] = 1;
    // The intercept is the fit at x = 0.
    if (j === 0) for (const [k, value] of model.centre.entries()) contrast[k + 1] = -value;
    return solveTransposed(triangle, contrast);
  });
}

/**
 * The diagonal of (XᵀWX)⁻¹, in the order of `coefficientsOf`: each coefficient's variance under noise of variance 1.
 * It is 0 for those that were not estimated.
 */
export function unitVariances(fit: LeastSquares): Float64Array {
  return Float64Array.from(inverseRoot(fit), (row) => dot(row, row));
}
