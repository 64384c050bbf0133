import { factorByLevels, findIndicators } from "./indicators.js";
import type { LinearModel } from "./model.js";
import { type CentredRows, gramOf, triangleOfProduct, triangleOfStack, type Weights } from "./tile.js";
import { dot, solve, solveTransposed, type Triangle } from "./triangle.js";

/** All that least squares needs of some rows, in a size that does not depend on their number. Plain data. */
export interface Factor {
  /** Rows of positive weight. */
  rowCount: number;
  /** A point amid the rows. Measuring from it keeps a large offset from swamping a column's spread. */
  origin: Float64Array;
  /** The R of the thin QR decomposition of √W [1, columns − origin]. */
  triangle: Triangle;
}

/** The origin need only lie within the data's spread, so a few rows settle it and save a pass. */
const ORIGIN_SAMPLE = 64;

/** Cholesky may magnify the Gram matrix's rounding error this much, which leaves 11 digits. */
const MAX_MAGNIFICATION = 1e5;

/** Factors the columns, predictors first and then responses. Rows of weight 0 may hold NaN. */
export function factorColumns(columns: readonly Float64Array[], weights?: Weights): Factor {
  const indicators = findIndicators(columns);
  const hasOthers = indicators && indicators.count < columns.length;
  return hasOthers ? factorByLevels(columns, weights, indicators, factorDense) : factorDense(columns, weights);
}

/**
 * Cholesky on the Gram matrix takes half the work of Householder reflections, but squares the condition number. So it
 * handles only the columns that stand well apart from the ones before. The rest (nearly collinear predictors, responses
 * with little noise) are reduced to their residuals in a second pass, and those are reflected.
 */
function factorDense(columns: readonly Float64Array[], weights?: Weights): Factor {
  const matrix = { rowCount: columns[0].length, columns, origin: originOf(columns, weights), weights };
  const gram = gramOf(matrix);
  const { triangle, deferred } = choleskyOfDistinctColumns(gram);
  return {
    rowCount: weights ? countPositive(weights) : matrix.rowCount,
    origin: matrix.origin,
    triangle: deferred.length === 0 ? triangle : addDeferredColumns(matrix, gram, triangle, deferred),
  };
}

/** The factor of both sets of rows together. */
export function mergeFactors(a: Factor, b: Factor): Factor {
  if (a.rowCount === 0) return b;
  if (b.rowCount === 0) return a;
  const rowCount = a.rowCount + b.rowCount;
  const origin = a.origin.map((value, j) => value + (b.origin[j] - value) * (b.rowCount / rowCount));
  return { rowCount, origin, triangle: triangleOfStack(triangleAbout(a, origin), triangleAbout(b, origin)) };
}

/** Turns the factor of predictors and residuals from the model into that of the predictors and the responses. */
export function addFit({ rowCount, origin, triangle }: Factor, { centre, levels, slopes }: LinearModel): Factor {
  const sum = { rowCount, origin: origin.slice(), triangle: triangle.map((column) => column.slice()) };
  for (const [k, ofResponse] of slopes.entries()) {
    const response = centre.length + k;
    for (const [j, slope] of ofResponse.entries()) {
      sum.origin[response] += slope * (origin[j] - centre[j]);
      for (let i = 0; i <= j + 1; i++) sum.triangle[response + 1][i] += slope * triangle[j + 1][i];
    }
    sum.origin[response] += levels[k];
  }
  return sum;
}

/** A copy of the triangle for another origin. That adds multiples of the column of ones, which lies in row 0 alone. */
export function triangleAbout({ origin, triangle }: Factor, newOrigin: Float64Array): Triangle {
  const moved = triangle.map((column) => column.slice());
  for (let j = 0; j < origin.length; j++) moved[j + 1][0] += (origin[j] - newOrigin[j]) * triangle[0][0];
  return moved;
}

function countPositive(weights: Weights): number {
  let count = 0;
  for (let row = 0; row < weights.length; row++) if (weights[row] > 0) count++;
  return count;
}

/** The weighted mean of evenly spread rows. It is exact for a constant column, which so becomes exactly 0. */
function originOf(columns: readonly Float64Array[], weights?: Weights): Float64Array {
  const rowCount = columns[0].length;
  const step = Math.ceil(rowCount / ORIGIN_SAMPLE);
  const weightOf = (row: number) => (weights ? weights[row] : 1);
  const sample: number[] = [];
  for (let row = 0; row < rowCount; row += weightOf(row) > 0 ? step : 1) if (weightOf(row) > 0) sample.push(row);
  if (sample.length === 0) return new Float64Array(columns.length);
  const totalWeight = sample.reduce((sum, row) => sum + weightOf(row), 0);
  return Float64Array.from(columns, (column) => {
    const first = column[sample[0]];
    return first + sample.reduce((sum, row) => sum + weightOf(row) * (column[row] - first), 0) / totalWeight;
  });
}

/** Leaves out the columns of zeros, and the `deferred` ones that it could not factor accurately. */
function choleskyOfDistinctColumns(gram: Triangle): { triangle: Triangle; deferred: number[] } {
  const triangle: Triangle = [];
  const deferred: number[] = [];
  for (const [j, products] of gram.entries()) {
    const column = new Float64Array(j + 1);
    triangle.push(column);
    if (products[j] === 0) continue;
    const above = solveTransposed(triangle, products.subarray(0, j));
    const pivot = products[j] - dot(above, above);
    // The pivot is what remains of the column after multiples of the earlier ones cancel, each with its own rounding.
    const cancelled = solve(triangle, above).reduce((sum, slope, k) => sum + slope * slope * gram[k][k], products[j]);
    if (pivot * MAX_MAGNIFICATION > cancelled) {
      column.set(above);
      column[j] = Math.sqrt(pivot);
    } else deferred.push(j);
  }
  return { triangle, deferred };
}

/** Each deferred column is its projection on the factored ones plus a residual, which the rows give accurately. */
function addDeferredColumns(matrix: CentredRows, gram: Triangle, triangle: Triangle, deferred: number[]): Triangle {
  const projections = deferred.map((j) =>
    solveTransposed(
      triangle,
      Float64Array.from(gram, (products, k) => (k < j ? gram[j][k] : products[j])),
    ),
  );
  const toResiduals = projections.map((projection, k) => {
    const combination = solve(triangle, projection).map((slope) => -slope);
    combination[deferred[k]] = 1;
    return combination;
  });
  const columns = [...triangle];
  for (const [k, residual] of triangleOfProduct(matrix, toResiduals).entries()) {
    for (const [i, entry] of residual.entries()) projections[k][deferred[i]] = entry;
    columns[deferred[k]] = projections[k];
  }
  const isTriangular = columns.every((column, j) => column.subarray(j + 1).every((entry) => entry === 0));
  return isTriangular ? columns.map((column, j) => column.slice(0, j + 1)) : triangleOfStack([], columns);
}
