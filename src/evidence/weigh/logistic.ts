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
  /** Each weight is believed to lie about `spread` from `mean`, and stays from `least` to `most`. */
  prior: { mean: number; spread: number; least: number; most: number };
}

export interface Weighing {
  weights: number[];
  constant: number;
}

const MAX_STEPS = 40;
/** In nats. */
const SETTLED = 0.05;
const LARGEST_SCORE = 200;

/** Fisher scoring, within the bounds. */
export function weighAgainstDecoys(contest: Contest, start: Weighing): Weighing {
  let point = Float64Array.from([start.constant, ...start.weights]);
  let state = evaluate(contest, point);
  for (let step = 0; step < MAX_STEPS; step++) {
    const direction = newtonStep(contest, point, state);
    const before = state.loss;
    for (let length = 1; length > 1e-3 && state.loss >= before; length /= 3) {
      const tried = point.map((value, k) => value + length * direction[k]);
      const next = evaluate(contest, tried);
      if (next.loss < before) [point, state] = [tried, next];
    }
    if (before - state.loss < SETTLED) break;
  }
  return { constant: point[0], weights: [...point.subarray(1)] };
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
function evaluate({ features, masses, rowCount, rate, odds, prior }: Contest, point: Float64Array): State {
  const scores = scoresOf(features, point.subarray(1), point[0]);
  const [slopes, curvatures] = [new Float64Array(masses.length), new Float64Array(masses.length)];
  let loss = 0;
  for (let j = 1; j < point.length; j++) loss += ((point[j] - prior.mean) / prior.spread) ** 2 / 2;
  for (let k = 0; k < scores.length; k++) {
    const right = (1 - rate) * Math.exp(Math.max(Math.min(scores[k], LARGEST_SCORE), -LARGEST_SCORE));
    const ratio = rate + right;
    const share = right / ratio;
    const isRow = k < rowCount;
    const mass = isRow ? masses[k] : odds * masses[k];
    const taken = ratio / (ratio + odds);
    const passed = odds / (ratio + odds);
    loss -= mass * Math.log(isRow ? taken : passed);
    slopes[k] = mass * share * (isRow ? -passed : taken);
    curvatures[k] = mass * taken * passed * share * share;
  }
  return { loss, slopes, curvatures };
}

/** The best step of the quadratic model within the bounds, by coordinate descent. */
function newtonStep({ features, prior }: Contest, point: Float64Array, { slopes, curvatures }: State): Float64Array {
  const origin = new Float64Array(features.length);
  const gram = gramOf({ rowCount: slopes.length, columns: features, origin, weights: curvatures });
  const precision = (j: number) => (j === 0 ? 1e-3 : prior.spread ** -2);
  const hessian = gram.map((_, j) =>
    point.map((_, k) => gram[Math.max(j, k)][Math.min(j, k)] + (j === k ? precision(j) : 0)),
  );
  const gradient = point.map((value, j) =>
    j === 0 ? sum(slopes) : dot(features[j - 1], slopes) + precision(j) * (value - prior.mean),
  );
  const step = new Float64Array(point.length);
  for (let sweep = 0, gain = Infinity; sweep < 2000 && gain > SETTLED / 1000; sweep++) {
    gain = 0;
    for (const [j, row] of hessian.entries()) {
      const wanted = point[j] + step[j] - (gradient[j] + dot(row, step)) / row[j];
      const change = (j === 0 ? wanted : Math.max(prior.least, Math.min(wanted, prior.most))) - point[j] - step[j];
      step[j] += change;
      gain += change * change * row[j];
    }
  }
  return step;
}
