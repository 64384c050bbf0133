// The steps of EM for the mixture: a start, and one round.

import { aboutCentre, type Columns, spreadPositions, sum } from "../../math/columns.js";
import { type LinearModel, predict } from "../../math/model.js";
import { take } from "../../math/take.js";
import { dot } from "../../math/triangle.js";
import { likeliestRate, lowestRate, tallyOf } from "../rate.js";
import {
  type Background,
  clusterBackground,
  type Expectations,
  plainBackground,
  updateBackground,
} from "./background.js";
import { clamp, ordinariness } from "./bulk.js";
import { type Cases, countOf, regress } from "./cases.js";
import { bend, spreadsOf } from "./curves.js";
import { evidenceOf, type Mixture, type Scores, score, weigh, withinBlocks } from "./mixture.js";
import { fitNoise, type Noise } from "./noise.js";

/** What stays fixed during a fit. */
export interface Problem {
  cases: Cases;
  intercept: boolean;
  evidence: number[];
  floors: number[];
  /** No record lies outside these, whatever a wild predictor makes of its fitted value. */
  ranges: [number, number][];
}

export interface State {
  mixture: Mixture;
  fitted: Columns;
  scores: Scores;
}

/** EM cannot leave a rate of 0. */
const LEAST_STARTING_RATE = 0.05;
/** The background has few parameters, which this many rows settle. */
const BACKGROUND_ROWS = 4096;

/** Least squares, stretched to undo the shrinkage that this rate of mismatches would have caused. */
export function start(problem: Problem, rate: number): State {
  const { cases, floors } = problem;
  // One code for a missing predictor, such as -9999, would otherwise flatten the fit beyond recovery.
  const ordinary = ordinariness(cases.predictors, countOf(cases));
  const { model: shrunk, rank } = regress(cases, problem.intercept, ordinary);
  const model = { ...shrunk, slopes: shrunk.slopes.map((slopes) => slopes.map((slope) => slope / (1 - rate))) };
  const allFitted = predict(shrunk, cases.predictors, countOf(cases));
  const fitted = evidenceOf(problem, allFitted);
  const observed = evidenceOf(problem, cases.responses);
  const ones = new Float64Array(countOf(cases)).fill(1);
  const loose = fitNoise({ observed, fitted, right: ordinary, tailWeights: ones, spreads: ones, rank, floors });
  const root = loose.root.map((column) => column.map((entry) => entry * (1 - rate)));
  return assemble(
    problem,
    { model, noise: { ...loose, root, spreads: [] }, rate: Math.max(rate, LEAST_STARTING_RATE) },
    plainBackground,
  );
}

/** Takes up a mixture that may have been fitted to other rows. `recluster` chooses the background's clusters afresh. */
export function resume(problem: Problem, mixture: Mixture, recluster: boolean): State {
  return assemble(problem, mixture, recluster ? clusterBackground : () => mixture.background);
}

/** One round of EM. */
export function improve(problem: Problem, { mixture, scores }: State): State {
  const { cases, floors } = problem;
  const { right, tailWeights, weights } = weigh(mixture, scores, cases.doubts);
  const { model, rank } = regress(cases, problem.intercept, weights);
  const allFitted = predict(model, cases.predictors, right.length);
  const [fitted, observed] = [allFitted, cases.responses].map((columns) => evidenceOf(problem, columns));
  const previous = { tailWeights, spreads: scores.spreads, skew: mixture.noise.skew };
  const noise = fitNoise({ observed, fitted, right, rank, floors, ...previous });
  const update = (expected: Expectations) => updateBackground(mixture.background, expected);
  const next = assemble(problem, { model, noise, rate: mixture.rate }, update, allFitted);
  const highestRate = fittableRate(cases, rank);
  const rate = Math.min(likeliestRate(tallyOf(next.scores.logRatios, cases.doubts)), highestRate);
  return { ...next, mixture: { ...next.mixture, rate, highestRate } };
}

/** Some model fits any few rows well, so well over `rank` of them must be right. */
function fittableRate(cases: Cases, rank: number): number {
  const count = countOf(cases);
  const open = cases.doubts?.filter(Number.isNaN).length ?? count;
  return Math.max((count - 2 * rank - 3) / Math.max(open, 1), lowestRate(open));
}

/** Completes a model and its noise with the background that they imply. */
function assemble(
  { evidence, cases, ranges }: Problem,
  { model, noise, rate }: { model: LinearModel; noise: Noise; rate: number },
  fitBackground: (expected: Expectations) => Background,
  fitted = predict(model, cases.predictors, countOf(cases)),
): State {
  const positions = spreadPositions(countOf(cases), BACKGROUND_ROWS);
  const some = evidence.map((k, j) => clamp(take(fitted[k], positions), ranges[j]));
  const blockMeans = cases.blockMeans?.map((values) => take(values, positions));
  const blockSlopes = evidence.map((k, j) => (blockMeans ? slopeOf(some[j], blockMeans[k]) : 0));
  const background = fitBackground({
    fitted: withinBlocks({ evidence, blockSlopes }, bend(noise.bends, some), blockMeans),
    spreads: spreadsOf(noise.spreads, some),
    noise,
  });
  const mixture = { model, evidence, rate, highestRate: 1, noise, background, blockSlopes };
  return { mixture, fitted, scores: score(mixture, cases, fitted) };
}

/** Never negative: with a single block, the mean of the other rows mirrors the row's own value. */
function slopeOf(values: Float64Array, blockMeans: Float64Array): number {
  const [y, x] = aboutCentre([values, blockMeans], [sum(values) / values.length, sum(blockMeans) / blockMeans.length]);
  return Math.max(dot(x, y) / dot(x, x), 0) || 0;
}
