// The regression mixture, and what it makes of rows as they are paired.
import { type Columns, subtract, sum } from "../../math/columns.js";
import type { LinearModel } from "../../math/model.js";
import { wrongProbabilities } from "../rate.js";
import { type Background, logBackground } from "./background.js";
import type { Noise } from "./noise.js";
import { pairInOrder } from "./pairing.js";
import { tailWeight } from "./student.js";

/** A row is wrong with probability `rate`, and then holds a draw from `background`; else its fit plus `noise`. */
export interface Mixture {
  /** Of all responses. */
  model: LinearModel;
  /** The responses that `noise`, `background` and `blockSlopes` describe. */
  evidence: number[];
  rate: number;
  /** Beyond this, too few rows would be left to show the fit. */
  highestRate: number;
  noise: Noise;
  background: Background;
  /** How far a block's records follow its `blockMeans`. */
  blockSlopes: number[];
}

/** Some rows' responses, and what else is known of each row. */
export interface Records {
  responses: Columns;
  /** For each response, the level of the other rows of the block. Absent without blocks. */
  blockMeans?: Columns;
  /** The prior probability of being wrong: 0 pins the row, NaN is no opinion. Absent without a prior. */
  doubts?: Float64Array;
}

export interface Scores {
  /** log p(y | x) − log f(y). NaN where the row has no fitted value. */
  logRatios: Float64Array;
  /** log f(y). */
  logChances: Float64Array;
  spreads: Float64Array;
  /** Of the residual, with the spread divided out. */
  distances: Float64Array;
}

export function evidenceOf({ evidence }: Pick<Mixture, "evidence">, columns: Columns): Float64Array[] {
  return evidence.map((k) => columns[k]);
}

/** The evidence columns with each row's block level taken out, which is where the background lives. */
export function withinBlocks(
  mixture: Pick<Mixture, "evidence" | "blockSlopes">,
  columns: Columns,
  blockMeans?: Columns,
): Float64Array[] {
  const { evidence, blockSlopes } = mixture;
  return evidence.map((k, j) => (blockMeans ? subtract(columns[j], blockMeans[k], blockSlopes[j]) : columns[j]));
}

export function score(mixture: Mixture, { responses, blockMeans }: Records, fitted: Columns): Scores {
  const records = evidenceOf(mixture, responses);
  const { logDensities, distances, spreads } = pairInOrder(mixture.noise, evidenceOf(mixture, fitted), records);
  const logChances = logBackground(mixture.background, withinBlocks(mixture, records, blockMeans));
  return { logRatios: subtract(logDensities, logChances), logChances, spreads, distances };
}

/** Rows that are surely wrong keep a trace of weight, which still places a category that has no other rows. */
const LEAST_WEIGHT = 1e-30;

/** The expectation step: each row's probability of being right, and its weight in the next regression. */
export function weigh({ rate, noise }: Mixture, { logRatios, distances, spreads }: Scores, doubts?: Float64Array) {
  const right = wrongProbabilities(logRatios, rate, doubts);
  const tailWeights = new Float64Array(right.length);
  const weights = new Float64Array(right.length);
  for (let i = 0; i < right.length; i++) {
    right[i] = Math.max(1 - right[i], LEAST_WEIGHT);
    tailWeights[i] = tailWeight(distances[i], noise.degrees, noise.root.length);
    weights[i] = Number.isNaN(right[i]) ? 0 : (right[i] * tailWeights[i]) / spreads[i];
  }
  return { right, tailWeights, weights };
}

/** Σ log(α + (1 − α) L): how much likelier the mixture makes the rows than if all were wrong. */
export function logLikelihoodRatio(logRatios: Float64Array, rate: number): number {
  const ofRow = (logRatio: number) => {
    const larger = Math.max(logRatio, 0);
    return larger + Math.log(rate * Math.exp(-larger) + (1 - rate) * Math.exp(logRatio - larger));
  };
  return sum(logRatios.map(ofRow));
}
