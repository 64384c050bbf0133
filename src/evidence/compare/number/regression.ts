// A sparse, robust regression of one column on features of the others. Features are chosen forwards from one Gram
// matrix that all targets share. Those chosen are fitted through the thin QR, with Cauchy weights against wrong rows.
import { sum } from "../../../math/columns.js";
import { factorColumns } from "../../../math/factor.js";
import { type LeastSquares, solveLeastSquares, unitVariances } from "../../../math/least-squares.js";
import { coefficientsOf, predict } from "../../../math/model.js";
import { quantileOf, sortedFinite } from "../../../math/quantiles.js";
import { gramOf } from "../../../math/tile.js";
import { dot, solveTransposed, type Triangle } from "../../../math/triangle.js";

export interface Regression {
  /** The positions of the chosen features, and then of the kept `extras`, counted on from the shared ones. */
  chosen: number[];
  constant: number;
  slopes: number[];
  /** The typical size of a right row's residual. */
  scale: number;
  /** How much of each row's residual is hidden because the fit has seen it: r h / (1 − h). */
  hidden: Float64Array;
}

export interface Problem {
  /** NaN where it is missing. */
  target: Float64Array;
  /** The positions of the features that may be chosen. */
  allowed: number[];
  /** Features of this target's own, which are always tried. */
  extras: Float64Array[];
  mostFeatures: number;
}

const ROUNDS = { choosing: 3, leastReweighing: 2, mostReweighing: 12 };
/** A row this many scales off has half the weight. */
const CAUCHY_WIDTH = 2.5;
/** A feature must explain this share of what is left, however many rows make it significant. */
const LEAST_SHARE = 0.002;
/** A chosen feature is dropped again below this t². */
const LEAST_SQUARED_T = 6;
/** A level's rows must have this share of the usual weight. */
const LEAST_FIT = 0.2;
/** No relation is taken to be more exact than this share of the target's spread. */
export const PRECISION = 1e-7;

export class Regressor {
  readonly #columns: Float64Array[];
  readonly #trust: Float64Array;
  readonly #means: Float64Array;
  readonly #gram: Triangle;

  constructor(columns: Float64Array[], trust: Float64Array) {
    const total = sum(trust);
    this.#columns = columns;
    this.#trust = trust;
    this.#means = Float64Array.from(columns, (values) => dot(values, trust) / total);
    this.#gram = gramOf({ rowCount: trust.length, columns, origin: this.#means, weights: trust });
  }

  /** Undefined where no feature explains anything. */
  regress({ target, allowed, extras, mostFeatures }: Problem): Regression | undefined {
    const all = [...this.#columns, ...extras];
    const trust = this.#trust.map((weight, row) => (Number.isNaN(target[row]) ? 0 : weight));
    const sorted = sortedFinite(target, 512);
    const spread = quantileOf(sorted, 0.99) - quantileOf(sorted, 0.01);
    if (!(spread > 0)) return undefined;
    const fit = new RobustFit(target, trust, quantileOf(sorted, 0.5), spread);
    let chosen: number[] = [];
    for (let round = 0; round < ROUNDS.choosing; round++) {
      const added = this.#choose(fit, chosen, allowed, mostFeatures - chosen.length);
      if (round === 0) added.push(...extras.map((_, k) => this.#columns.length + k));
      if (added.length === 0) break;
      const tried = [...chosen, ...added];
      const strengths = fit.refine(tried.map((k) => all[k]));
      chosen = tried.filter((_, k) => strengths[k] >= LEAST_SQUARED_T && !fit.failsThroughout(all[tried[k]]));
      if (chosen.length === 0) return undefined;
      if (chosen.length < tried.length) fit.refine(chosen.map((k) => all[k]));
    }
    return chosen.length === 0 ? undefined : { chosen, ...fit.result(chosen.map((k) => all[k])) };
  }

  /** Forward selection by Gram and Schmidt on the Gram matrix. The bar allows for the number of features tried. */
  #choose({ weights, residuals }: RobustFit, chosen: number[], allowed: number[], room: number): number[] {
    const pulls = residuals.map((residual, row) => (weights[row] > 0 ? weights[row] * residual : 0));
    const [total, pull] = [weights, pulls].map(sum);
    for (let row = 0; row < pulls.length; row++) pulls[row] -= (weights[row] * pull) / total;
    const present = this.#trust.reduce((total, weight, row) => total + (weights[row] > 0 ? weight : 0), 0);
    const share = present / this.#gram[0][0];
    const products = Float64Array.from(allowed, (k) => dot(this.#columns[k], pulls));
    const lengths = Float64Array.from(allowed, (k) => share * this.#product(k, k));
    const directions: Float64Array[] = [];
    const projectOut = (at: number) => {
      const length = Math.sqrt(lengths[at]);
      const direction = Float64Array.from(allowed, (k, place) => {
        const known = directions.reduce((total, earlier) => total + earlier[at] * earlier[place], 0);
        return (share * this.#product(allowed[at], k) - known) / length;
      });
      const along = products[at] / length;
      for (let place = 0; place < allowed.length; place++) {
        products[place] -= along * direction[place];
        lengths[place] -= direction[place] ** 2;
      }
      directions.push(direction);
    };
    const isFresh = (at: number) => lengths[at] > 1e-9 * this.#product(allowed[at], allowed[at]);
    for (const at of chosen.map((k) => allowed.indexOf(k))) if (at >= 0 && isFresh(at)) projectOut(at);

    const added: number[] = [];
    const bar = Math.max((2 * Math.log(allowed.length) + 4) / present, LEAST_SHARE);
    let left = pulls.reduce((total, value, row) => total + (value === 0 ? 0 : value ** 2 / this.#trust[row]), 0);
    while (added.length < room && left > 0) {
      let [best, gain] = [-1, 0];
      for (let at = 0; at < allowed.length; at++) {
        if (isFresh(at) && products[at] ** 2 / lengths[at] > gain) [best, gain] = [at, products[at] ** 2 / lengths[at]];
      }
      if (gain <= bar * (left - gain)) break;
      added.push(allowed[best]);
      projectOut(best);
      left -= gain;
    }
    return added;
  }

  #product(a: number, b: number): number {
    return a < b ? this.#gram[b + 1][a + 1] : this.#gram[a + 1][b + 1];
  }
}

/** Iteratively reweighted least squares. */
class RobustFit {
  readonly weights: Float64Array;
  readonly residuals: Float64Array;
  readonly #target: Float64Array;
  readonly #trust: Float64Array;
  readonly #leastScale: number;
  #scale: number;
  #fit?: LeastSquares;

  constructor(target: Float64Array, trust: Float64Array, median: number, spread: number) {
    this.#target = target;
    this.#trust = trust;
    this.#leastScale = PRECISION * spread;
    this.residuals = target.map((value) => value - median);
    this.weights = new Float64Array(trust.length);
    // Wide at first, so that only codes such as −9999 lose their say.
    this.#scale = spread;
    this.#reweigh();
  }

  /** Returns each column's t². */
  refine(columns: Float64Array[]): number[] {
    const shape = { predictors: columns.length, intercept: true };
    for (let round = 1; ; round++) {
      const fit = solveLeastSquares(factorColumns([...columns, this.#target], this.weights), shape);
      const [fitted] = predict(fit.model, columns, this.#target.length);
      for (let row = 0; row < fitted.length; row++) this.residuals[row] = this.#target[row] - fitted[row];
      const scale = Math.max(scaleOf(this.residuals, this.#trust), this.#leastScale);
      const isSettled = round >= ROUNDS.leastReweighing && scale > 0.9 * this.#scale;
      this.#fit = fit;
      this.#scale = scale;
      if (isSettled || round === ROUNDS.mostReweighing) return this.#strengths(fit);
      this.#reweigh();
    }
  }

  /** A level whose rows are all wrong, as when one device's clock is off, would get a slope from the few that agree. */
  failsThroughout(column: Float64Array): boolean {
    if (!column.every((value) => value === 0 || value === 1)) return false;
    const present = this.#target.map((value) => Number(!Number.isNaN(value)));
    return dot(this.weights, column) / dot(present, column) < (LEAST_FIT * sum(this.weights)) / sum(present);
  }

  result(columns: Float64Array[]): Omit<Regression, "chosen"> {
    const { model, triangle } = this.#fit as LeastSquares;
    const [constant, ...slopes] = coefficientsOf(model)[0];
    const point = new Float64Array(columns.length + 1).fill(1);
    // With hundreds of rows for each feature, no row has the leverage to hide.
    const isAmple = this.weights.length > 200 * point.length;
    const hidden = this.residuals.map((residual, row) => {
      if (isAmple || !(this.weights[row] > 0)) return 0;
      for (let j = 0; j < columns.length; j++) point[j + 1] = columns[j][row] - model.centre[j];
      const along = solveTransposed(triangle, point);
      const leverage = Math.min(this.weights[row] * dot(along, along), 0.99);
      return (residual * leverage) / (1 - leverage);
    });
    return { constant, slopes, scale: this.#scale, hidden };
  }

  #reweigh(): void {
    const { weights, residuals } = this;
    const width = CAUCHY_WIDTH * this.#scale;
    for (let row = 0; row < weights.length; row++)
      weights[row] = this.#trust[row] / (1 + (residuals[row] / width) ** 2) || 0;
  }

  #strengths(fit: LeastSquares): number[] {
    const variances = unitVariances(fit);
    return Array.from(fit.model.slopes[0], (slope, j) => slope ** 2 / (variances[j + 1] * this.#scale ** 2) || 0);
  }
}

/** From the closest third of the trusted rows, so that it holds where most rows are wrong. A normal's deviation. */
function scaleOf(residuals: Float64Array, trust: Float64Array): number {
  const sizes = new Float64Array(Math.min(residuals.length, 512));
  let count = 0;
  for (let row = 0; row < residuals.length && count < sizes.length; row++) {
    if (trust[row] > 0.5) sizes[count++] = Math.abs(residuals[row]);
  }
  return count === 0 ? 0 : quantileOf(sizes.subarray(0, count).sort(), 1 / 3) / 0.43;
}
