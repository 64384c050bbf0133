// Tells rows from decoys, given that a share α of the rows are decoys themselves. With s = weights · features + constant,
// rows are commoner than decoys by
//
//     R = α + (1 − α) eˢ,
//
// and a logistic fit of one against the other finds the weights, the constant and α. No shape is assumed for the noise.
import { gramOf } from "../../math/tile.js";
import { dot, type Triangle } from "../../math/triangle.js";

export interface Contest {
  /** One array for each feature, with the rows first and then the decoys. */
  features: Float64Array[];
  /** How many rows each item stands for. The decoys' add up to the rows'. */
  masses: Float64Array;
  rowCount: number;
  /** How many decoys each row is taken to face. The fit is sharpest where L is near this. */
  odds: number;
  /** Each weight is believed to lie about `spread` from `mean`, and stays from `least` to `most`. */
  prior: { mean: number; spread: number; least: number; most: number };
}

export interface Weighing {
  weights: number[];
  constant: number;
  /** α. */
  rate: number;
}

const MAX_STEPS = 40;
/** In nats. */
const SETTLED = 0.02;
const LOG_ODDS = { least: -14, most: 3, longestStep: 1.5 };
const LARGEST_SCORE = 200;

/** Fisher scoring, within the bounds. */
export function weighAgainstDecoys(contest: Contest, start: Weighing): Weighing {
  const logOdds = Math.log(start.rate / (1 - start.rate));
  let point = Float64Array.from([...start.weights, start.constant, logOdds]);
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
  const count = start.weights.length;
  return {
    weights: [...point.subarray(0, count)],
    constant: point[count],
    rate: 1 / (1 + Math.exp(-point[count + 1])),
  };
}

export function scoresOf(
  features: readonly Float64Array[],
  weights: ArrayLike<number>,
  constant: number,
  count: number,
) {
  const scores = new Float64Array(count).fill(constant);
  for (const [j, values] of features.entries()) {
    const weight = weights[j];
    if (weight !== 0) for (let k = 0; k < count; k++) scores[k] += weight * values[k];
  }
  return scores;
}

interface State {
  loss: number;
  /** For each item: ∂ loss / ∂ s, the curvature in s, and how α's log odds moves log R for each unit that s does. */
  slopes: Float64Array;
  curvatures: Float64Array;
  leverages: Float64Array;
}

function evaluate({ features, masses, rowCount, odds, prior }: Contest, point: Float64Array): State {
  const rate = 1 / (1 + Math.exp(-point[features.length + 1]));
  const scores = scoresOf(features, point, point[features.length], masses.length);
  const [slopes, curvatures, leverages] = [0, 1, 2].map(() => new Float64Array(masses.length));
  let loss = 0;
  for (let j = 0; j < features.length; j++) loss += ((point[j] - prior.mean) / prior.spread) ** 2 / 2;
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
    leverages[k] = (rate * (1 - rate)) / right - rate;
  }
  return { loss, slopes, curvatures, leverages };
}

/** The best step of the quadratic model within the bounds, by coordinate descent. */
function newtonStep({ features, prior }: Contest, point: Float64Array, { slopes, curvatures, leverages }: State) {
  const count = features.length;
  const columns = [...features, new Float64Array(slopes.length).fill(1), leverages];
  const origin = new Float64Array(columns.length);
  const gram: Triangle = gramOf({ rowCount: slopes.length, columns, origin, weights: curvatures });
  const precision = (j: number) => (j < count ? prior.spread ** -2 : 1e-6);
  const gradient = Float64Array.from(
    columns,
    (values, j) => dot(values, slopes) + (j < count ? precision(j) * (point[j] - prior.mean) : 0),
  );
  const hessian = columns.map((_, j) =>
    Float64Array.from(columns, (_, k) => gram[Math.max(j, k) + 1][Math.min(j, k) + 1] + (j === k ? precision(j) : 0)),
  );
  const least = [
    ...features.map(() => prior.least),
    -Infinity,
    Math.max(LOG_ODDS.least, point[count + 1] - LOG_ODDS.longestStep),
  ];
  const most = [
    ...features.map(() => prior.most),
    Infinity,
    Math.min(LOG_ODDS.most, point[count + 1] + LOG_ODDS.longestStep),
  ];
  const step = new Float64Array(point.length);
  for (let sweep = 0, gain = Infinity; sweep < 2000 && gain > SETTLED / 1000; sweep++) {
    gain = 0;
    for (const [j, row] of hessian.entries()) {
      const wanted = point[j] + step[j] - (gradient[j] + dot(row, step)) / row[j];
      const change = Math.max(least[j], Math.min(wanted, most[j])) - point[j] - step[j];
      step[j] += change;
      gain += change * change * row[j];
    }
  }
  return step;
}
