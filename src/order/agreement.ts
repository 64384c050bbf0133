// The screen: how well some rows agree with some records, by the one pair of features that agrees best.
import { type Feature, type Features, SCALE, SKETCH_SIZE, standardise } from "./features.js";
import type { LogRatio } from "./pairs.js";

/** Two features that go together, by their places in the two lists, or else the two sides' text. */
export interface Clue {
  pair: readonly [left: number, right: number] | "text";
  correlation: number;
  /** The log likelihood ratio against no relation, less the log of the number of clues tried. */
  nats: number;
}

/** Some rows' features, each with mean 0 and variance 1 among them. */
export interface Excerpt {
  rowCount: number;
  list: Float32Array[];
  sketch: Float32Array[];
  /** What a row is worth. Steps overlap, so they count for less. */
  worth: number;
}

export const NO_CLUE: Clue = { pair: "text", correlation: 0, nats: 0 };
/** Features are coarse, so no pair counts as closer than this. */
const HIGHEST_SQUARE = 0.99;

/** With `steps`, each row's difference from the one before it in `positions`, in which a trend cancels. */
export function excerptOf(
  features: Features,
  view: "values" | "surprises",
  positions: Int32Array,
  steps = false,
): Excerpt {
  const rowCount = positions.length - Number(steps);
  const pick = (feature: Feature) => {
    const [bytes, picked] = [feature[view], new Float32Array(rowCount)];
    if (steps) for (let k = 0; k < rowCount; k++) picked[k] = bytes[positions[k + 1]] - bytes[positions[k]];
    else for (let k = 0; k < rowCount; k++) picked[k] = bytes[positions[k]];
    standardise(picked);
    return picked;
  };
  return { rowCount, list: features.list.map(pick), sketch: features.sketch.map(pick), worth: steps ? 2 / 3 : 1 };
}

export function clueCount(left: Features | Excerpt, right: Features | Excerpt): number {
  return left.list.length * right.list.length + Number(left.sketch.length > 0 && right.sketch.length > 0);
}

/** The multiplications that a row costs in `strongestClue`. */
export function costPerRow(left: Features, right: Features): number {
  return left.list.length * (right.list.length + 4) + 5 * left.sketch.length + 1;
}

/** Row k of `left` is set against row k + `shift` of `right`. Gives `NO_CLUE` unless one has more than `least` nats. */
export function strongestClue(left: Excerpt, right: Excerpt, shift = 0, least = 0): Clue {
  const { rowCount, worth } = left;
  const price = Math.log(clueCount(left, right));
  let best = NO_CLUE;
  const offer = (pair: Clue["pair"], { correlation, nats }: Omit<Clue, "pair">) => {
    if (worth * nats - price <= least) return;
    least = worth * nats - price;
    best = { pair, correlation, nats: least };
  };
  if (left.sketch.length > 0 && right.sketch.length > 0) offer("text", compareTexts(left, right, shift));
  for (let a = 0; a < left.list.length; a++) {
    for (let b = 0; b < right.list.length; b++) {
      const rough = productOf(left.list[a], right.list[b], shift) / rowCount;
      if (worth * natsOf(rough, rowCount) - price <= least) continue;
      offer([a, b], compare(left.list[a], right.list[b].subarray(shift, shift + rowCount), worth));
    }
  }
  return best;
}

function productOf(a: Float32Array, b: Float32Array, shift: number): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k + shift];
  return total;
}

function natsOf(correlation: number, rowCount: number): number {
  return (-Math.max(rowCount - 3, 0) / 2) * Math.log(1 - Math.min(correlation ** 2, HIGHEST_SQUARE));
}

/** Rare flags and calm spells leave a few rows to carry a correlation, so the rows are counted by what they carry. */
function compare(a: Float32Array, others: Float32Array, worth: number): Omit<Clue, "pair"> {
  const b = others.slice();
  standardise(b);
  const correlation = productOf(a, b, 0) / a.length;
  let [sizes, squares, errors, weightedErrors] = [0, 0, 0, 0];
  for (let k = 0; k < a.length; k++) {
    const error = (b[k] - correlation * a[k]) ** 2;
    sizes += Math.abs(a[k] * b[k]);
    squares += (a[k] * b[k]) ** 2;
    errors += error;
    weightedErrors += error * a[k] ** 2;
  }
  // Both are the number of rows where the features are normal.
  const carrying = ((Math.PI / 2) ** 2 * sizes ** 2) / squares;
  const bySandwich = weightedErrors > 0 ? (a.length * errors) / weightedErrors : a.length;
  return {
    correlation,
    nats: natsOf(correlation, Math.min(a.length, carrying, bySandwich) / Math.max(worth * redundancyOf(a, b), 1)) || 0,
  };
}

const LAGS_COMPARED = 12;

/** Bartlett's factor on the variance of a correlation. It is large where both series repeat with the same period. */
function redundancyOf(a: Float32Array, b: Float32Array): number {
  let factor = 1;
  for (let lag = 1; lag <= Math.min(LAGS_COMPARED, a.length / 16); lag++) {
    const [ofA, ofB] = [a, b].map((values) => productOf(values.subarray(lag), values, 0) / values.length);
    factor += 2 * ofA * ofB;
  }
  return factor;
}

/** Student's test that the rows' cosines are above 0. */
function compareTexts(left: Excerpt, right: Excerpt, shift: number): Omit<Clue, "pair"> {
  const cosines = new Float32Array(left.rowCount);
  for (let k = 0; k < SKETCH_SIZE; k++) {
    const [a, b] = [left.sketch[k], right.sketch[k]];
    for (let row = 0; row < cosines.length; row++) cosines[row] += (a[row] * b[row + shift]) / SKETCH_SIZE;
  }
  const mean = cosines.reduce((total, cosine) => total + cosine, 0) / cosines.length;
  const meanSquare = productOf(cosines, cosines, 0) / cosines.length;
  return { correlation: mean, nats: mean > 0 ? natsOf(mean / Math.sqrt(meanSquare), cosines.length) : 0 };
}

/** The features that a clue compares: one from each side. */
export function featuresBehind({ pair }: Pick<Clue, "pair">, left: Features, right: Features): [Feature, Feature] {
  return pair === "text" ? [left.sketch[0], right.sketch[0]] : [left.list[pair[0]], right.list[pair[1]]];
}

/** A witness from one clue alone: its features are normal, with this correlation in a true link and none otherwise. */
export function witnessOfClue(
  { pair, correlation }: Omit<Clue, "nats">,
  left: Features,
  right: Features,
  view: "values" | "surprises",
): LogRatio {
  if (pair === "text")
    return textWitness(
      ...([left, right].map(({ sketch }) => sketch.map((one) => one[view])) as [Int8Array[], Int8Array[]]),
      correlation,
    );
  const [a, b] = [left.list[pair[0]][view], right.list[pair[1]][view]];
  const rest = 1 - correlation ** 2;
  const [peak, factor] = [-Math.log(rest) / 2, correlation / (2 * rest * SCALE ** 2)];
  return (row, record) => peak + factor * (2 * a[row] * b[record] - correlation * (a[row] ** 2 + b[record] ** 2));
}

/** Strangers' cosines spread by this much about 0, and those of true links by this much about their mean. */
const COSINE_SPREADS = { strangers: 0.2, links: 0.3 };

function textWitness(a: Int8Array[], b: Int8Array[], usualCosine: number): LogRatio {
  const { strangers, links } = COSINE_SPREADS;
  return (row, record) => {
    let product = 0;
    for (let k = 0; k < SKETCH_SIZE; k++) product += a[k][row] * b[k][record];
    const cosine = Math.max(product / (SKETCH_SIZE * SCALE ** 2), -strangers);
    return Math.log(strangers / links) + ((cosine / strangers) ** 2 - ((cosine - usualCosine) / links) ** 2) / 2;
  };
}
