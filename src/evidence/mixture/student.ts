// The multivariate Student-t distribution: whitening, density and tail.
import type { Columns } from "../../math/columns.js";
import { dot, solveTransposed, type Triangle } from "../../math/triangle.js";

/** A Student-t distribution about 0, in as many dimensions as `root` has columns. Its scale matrix is RᵀR. */
export interface Student {
  root: Triangle;
  degrees: number;
  /** Whether each axis has wild values of its own. If not, a point that is far off along one tends to be so along all. */
  separateTails?: boolean;
}

/** No pivot falls below this share of its diagonal entry, where it would be rounding error. */
const SMALLEST_PIVOT = 1e-13;

/** By hand: ml-matrix is no faster at this size, and returns NaN for the singular matrices that exact fits give. */
export function cholesky(matrix: Triangle): Triangle {
  const root: Triangle = [];
  for (const [j, products] of matrix.entries()) {
    const column = new Float64Array(j + 1);
    column.set(solveTransposed(root, products.subarray(0, j)));
    column[j] = Math.sqrt(Math.max(products[j] - dot(column, column), SMALLEST_PIVOT * products[j]));
    root.push(column);
  }
  return root;
}

/** R⁻ᵀp for each point: coordinates in which the distribution is round. */
export function whiten(root: Triangle, points: Columns): Float64Array[] {
  const white: Float64Array[] = [];
  for (const [k, column] of root.entries()) {
    const unit = 1 / column[k];
    const source = points[k];
    const values = new Float64Array(source.length);
    for (let i = 0; i < values.length; i++) values[i] = unit * source[i];
    for (let j = 0; j < k; j++) {
      const slope = unit * column[j];
      const earlier = white[j];
      for (let i = 0; i < values.length; i++) values[i] -= slope * earlier[i];
    }
    white.push(values);
  }
  return white;
}

/** Each point's squared Mahalanobis distance from 0, which is what "distance" means in this folder. */
export function distancesOf(root: Triangle, points: Columns): Float64Array {
  const distances = new Float64Array(points[0].length);
  for (const values of whiten(root, points)) {
    for (let i = 0; i < values.length; i++) distances[i] += values[i] * values[i];
  }
  return distances;
}

/** The log density at 0 when the scale matrix is the identity. */
export function logUnitPeak(degrees: number, dimensions: number): number {
  return logGamma((degrees + dimensions) / 2) - logGamma(degrees / 2) - (dimensions / 2) * Math.log(degrees * Math.PI);
}

export function logPeak({ root, degrees, separateTails }: Student): number {
  const unitPeak = separateTails ? root.length * logUnitPeak(degrees, 1) : logUnitPeak(degrees, root.length);
  return root.reduce((total, column, j) => total - Math.log(column[j]), unitPeak);
}

/** How far the log density at this distance lies below the peak. */
export function logFall(distance: number, degrees: number, dimensions: number): number {
  return ((degrees + dimensions) / 2) * Math.log(1 + distance / degrees);
}

/** The weight that a point at this distance has in an estimate of location or scale. */
export function tailWeight(distance: number, degrees: number, dimensions: number): number {
  return (degrees + dimensions) / (degrees + distance);
}

/** Stirling's series, after stepping up to where it is good to ten digits. */
function logGamma(x: number): number {
  if (x < 10) return logGamma(x + 1) - Math.log(x);
  const correction = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5);
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + correction;
}

const STEPS_PER_UNIT = 32;
const LOG_DISTANCES = { least: -24, most: 48 };

/** How much of a Student-t distribution lies beyond each squared distance, by integration over its logarithm. */
export class Tail {
  readonly #beyond = new Float64Array((LOG_DISTANCES.most - LOG_DISTANCES.least) * STEPS_PER_UNIT + 1);

  constructor(degrees: number, dimensions: number) {
    const logDensity = (distance: number) =>
      (dimensions / 2) * Math.log(distance) - logFall(distance, degrees, dimensions);
    const beyond = this.#beyond;
    for (let step = beyond.length - 2; step >= 0; step--) {
      beyond[step] = beyond[step + 1] + Math.exp(logDensity(distanceAt(step + 0.5)) - logDensity(dimensions));
    }
    this.#beyond = beyond.map((mass) => mass / beyond[0]);
  }

  shareBeyond(distance: number): number {
    const step = Math.round((Math.log(distance) - LOG_DISTANCES.least) * STEPS_PER_UNIT);
    return this.#beyond[Math.max(0, Math.min(this.#beyond.length - 1, step))];
  }

  distanceLeaving(share: number): number {
    return distanceAt(this.#beyond.findIndex((mass) => mass <= share));
  }
}

function distanceAt(step: number): number {
  return Math.exp(LOG_DISTANCES.least + step / STEPS_PER_UNIT);
}
