// Tells rows from decoys, given that a share α of the rows are decoys themselves. With s = weights · features + constant,
// rows are commoner than decoys by
//
//     R = α + (1 − α) eˢ,
//
// and a logistic fit of one against the other finds the weights and the constant. No shape is assumed for the noise.
import { sum } from "../../math/columns.js";
import { gramOf } from "../../math/tile.js";
import { dot } from "../../math/triangle.js";

/** Rows and then decoys. */
export interface Items {
  rowCount: number;
  /** How many rows each stands for. The decoys' add up to the rows'. */
  masses: Float64Array;
}

export interface Contest extends Items {
  features: Float64Array[];
  /** α. */
  rate: number;
  /** How many decoys each row is taken to face. The fit is sharpest where L is near this. */
  odds: number;
  /** No decoy pulls harder than this many rows, or one lucky draw would decide the weights. */
  mostMass: number;
  /** Each weight is believed to lie about `spread` from `mean`, and stays from `least` to `most`. */
  prior: { mean: number; spread: number; least: number; most: number };
}

const MAX_STEPS = 40;
/** The longest step. Beyond some point every row counts as wrong, and from there no slope leads back. */
const REACH = { constant: 3, weight: 1 };
const MAX_SWEEPS = 1000;
/** In nats, for each root of the number of rows. */
const SETTLED = 0.01;
/** Far below the odds a row has no curvature. This much keeps a step from moving its score by more than 20. */
const DAMPING = 0.05;
const LARGEST_SCORE = 200;

/** Fisher scoring, within the bounds. */
export class Weighing {
  readonly #contest: Contest;
  /** The constant, and then the weights. */
  #point: Float64Array;
  #state: State;
  /** The places in `#point` that are held at 0. */
  #dropped: number[] = [];

  constructor(contest: Contest, weights: readonly number[]) {
    this.#contest = contest;
    this.#point = Float64Array.from([0, ...weights]);
    this.#state = evaluate(contest, this.#point);
  }

  get constant(): number {
    return this.#point[0];
  }

  get weights(): number[] {
    return [...this.#point.subarray(1)];
  }

  fit(): this {
    for (let step = 0; step < MAX_STEPS; step++) {
      const before = this.#state.loss;
      const direction = this.#bestStep(quadraticAt(this.#contest, this.#point, this.#state), this.#dropped);
      const longest = Math.max(
        ...direction.map((change, j) => Math.abs(change) / (j === 0 ? REACH.constant : REACH.weight)),
        1,
      );
      for (let length = 1 / longest; length * longest > 1e-3 && !this.#moveIfBelow(before, direction, length); )
        length /= 3;
      if (before - this.#state.loss < SETTLED * Math.sqrt(this.#contest.rowCount)) break;
    }
    return this;
  }

  /** Goes through these features, and drops each that the rest can replace for less than its `price` in nats. */
  dropRedundant(prices: readonly { feature: number; price: number }[]): this {
    let [quadratic, start] = [quadraticAt(this.#contest, this.#point, this.#state), this.#point];
    for (const { feature, price } of prices) {
      // Steps from afar overshoot, which would keep a comparison that the rest can replace.
      if (Math.abs(this.constant - start[0]) > REACH.constant)
        [quadratic, start] = [quadraticAt(this.#contest, this.#point, this.#state), this.#point];
      const dropped = [...this.#dropped, feature + 1];
      const step = this.#bestStep(quadratic, dropped, start).map((change, j) => start[j] + change - this.#point[j]);
      if (this.#moveIfBelow(this.#state.loss + price, step, 1)) this.#dropped = dropped;
    }
    return this.fit();
  }

  #moveIfBelow(loss: number, step: Float64Array, length: number): boolean {
    const point = this.#point.map((value, j) => value + length * step[j]);
    const state = evaluate(this.#contest, point);
    if (state.loss < loss) [this.#point, this.#state] = [point, state];
    return state.loss < loss;
  }

  /** To the lowest point of the quadratic within the bounds, by coordinate descent. */
  #bestStep({ gradient, hessian }: Quadratic, dropped: number[], from = this.#point): Float64Array {
    const { prior } = this.#contest;
    const bounds = (bound: number, ofConstant: number) =>
      from.map((_, j) => (j === 0 ? ofConstant : dropped.includes(j) ? 0 : bound));
    const [least, most] = [bounds(prior.least, -Infinity), bounds(prior.most, Infinity)];
    const step = new Float64Array(from.length);
    for (let sweep = 0, gain = Infinity; sweep < MAX_SWEEPS && gain > SETTLED / 100; sweep++) {
      gain = 0;
      for (let j = 0; j < step.length; j++) {
        const wanted = from[j] + step[j] - (gradient[j] + dot(hessian[j], step)) / hessian[j][j];
        const change = Math.max(least[j], Math.min(wanted, most[j])) - from[j] - step[j];
        step[j] += change;
        gain += change * change * hessian[j][j];
      }
    }
    return step;
  }
}

export function scoresOf(features: readonly Float64Array[], weights: ArrayLike<number>, constant = 0): Float64Array {
  const scores = new Float64Array(features[0].length).fill(constant);
  for (const [j, values] of features.entries()) {
    const weight = weights[j];
    if (weight !== 0) for (let k = 0; k < scores.length; k++) scores[k] += weight * values[k];
  }
  return scores;
}

interface State {
  loss: number;
  /** For each item, the loss's slope and curvature in s. */
  slopes: Float64Array;
  curvatures: Float64Array;
}

/** `point` is the constant and then the weights. */
function evaluate({ features, masses, rowCount, rate, odds, mostMass, prior }: Contest, point: Float64Array): State {
  const scores = scoresOf(features, point.subarray(1), point[0]);
  const [slopes, curvatures] = [new Float64Array(masses.length), new Float64Array(masses.length)];
  let loss = 0;
  for (let j = 1; j < point.length; j++) loss += ((point[j] - prior.mean) / prior.spread) ** 2 / 2;
  for (let k = 0; k < scores.length; k++) {
    const right = (1 - rate) * Math.exp(Math.max(Math.min(scores[k], LARGEST_SCORE), -LARGEST_SCORE));
    const ratio = rate + right;
    const share = right / ratio;
    const isRow = k < rowCount;
    const faced = isRow ? odds : Math.min(odds, mostMass / masses[k]);
    const mass = isRow ? masses[k] : faced * masses[k];
    const taken = ratio / (ratio + faced);
    const passed = faced / (ratio + faced);
    loss -= mass * Math.log(isRow ? taken : passed);
    slopes[k] = mass * share * (isRow ? -passed : taken);
    curvatures[k] = mass * (isRow ? Math.max(taken, DAMPING) : taken) * passed * share * share;
  }
  return { loss, slopes, curvatures };
}

interface Quadratic {
  gradient: Float64Array;
  hessian: Float64Array[];
}

function quadraticAt({ features, prior }: Contest, point: Float64Array, { slopes, curvatures }: State): Quadratic {
  const origin = new Float64Array(features.length);
  const gram = gramOf({ rowCount: slopes.length, columns: features, origin, weights: curvatures });
  const precision = (j: number) => (j === 0 ? 1e-3 : prior.spread ** -2);
  const hessian = gram.map((_, j) =>
    point.map((_, k) => gram[Math.max(j, k)][Math.min(j, k)] + (j === k ? precision(j) : 0)),
  );
  const gradient = point.map((value, j) =>
    j === 0 ? sum(slopes) : dot(features[j - 1], slopes) + precision(j) * (value - prior.mean),
  );
  return { gradient, hessian };
}
