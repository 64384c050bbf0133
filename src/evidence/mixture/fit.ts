// Fits the mixture: which starts to try, and when to stop.

import { residualsOf, sum } from "../../math/columns.js";
import { lowerBound } from "../../table/moves.js";
import { type Cases, countOf, isMostlyRight, regress, thinCases } from "./cases.js";
import { improve, type Problem, resume, type State, start } from "./em.js";
import { evidenceOf, logLikelihoodRatio, type Mixture, score } from "./mixture.js";
import { correlationOf, ranksOf } from "./relation.js";
import { independentResponses, noiseFloor, rangeOf } from "./responses.js";
import { distancesOf } from "./student.js";

/** Starts are compared on this many rows, or this many per model column if that is more. */
const PILOT_ROWS = 2048;
const PILOT_ROWS_PER_COLUMN = 16;
/** EM from the first start alone misses the fit when most rows are wrong. */
const STARTING_RATES = [0, 0.5, 0.75];
/** A later start must gain this much log likelihood, so that it cannot win by fitting the model's flaws. */
const START_MARGIN = { fixed: 5, perRow: 0.1 };

/**
 * EM stops when a round moves the fit by less than `settled` squared standard errors, or when it has visited
 * `ROW_VISITS` rows, within the least and most rounds.
 */
const SCHEDULES = {
  rough: { settled: 0.1, least: 3, most: 80 },
  fine: { settled: 0.01, least: 2, most: 100 },
};
const ROW_VISITS = 2 ** 19;

/** A response with a lower rank correlation to its fit may do more harm than good, and is left out if the rest gain this much. */
const DOUBTFUL = { strength: 0.7, gain: 0.05 };

/** Finds the right region, on few rows, and the responses that are worth hearing. */
export function fitRoughly(all: Cases, intercept: boolean): Mixture {
  const cases = thinCases(all, Math.max(PILOT_ROWS, PILOT_ROWS_PER_COLUMN * all.predictors.length));
  const full = fitFromStarts(problemOf(cases, intercept));
  const { evidence } = full.mixture;
  const strengths = evidence.map((k) => correlationOf(ranksOf(full.fitted[k]), ranksOf(cases.responses[k])) || 0);
  const weakestFirst = [...evidence.keys()].sort((a, b) => strengths[a] - strengths[b]);
  const doubtful = weakestFirst.slice(0, -1).filter((k) => strengths[k] < DOUBTFUL.strength);
  if (doubtful.length === 0) return full.mixture;
  let [best, needed] = [full, separationOf(full, cases) + DOUBTFUL.gain];
  for (const count of new Set([1, doubtful.length])) {
    const fewer = fitFromStarts(
      problemOf(
        cases,
        intercept,
        evidence.filter((_, k) => !doubtful.slice(0, count).includes(k)),
      ),
    );
    const separation = separationOf(fewer, cases);
    if (separation > needed) [best, needed] = [fewer, separation + DOUBTFUL.gain];
  }
  return best.mixture;
}

/** How well a fit tells rows from decoys, whatever its densities claim: the mean of −log(share of decoys that score higher). */
function separationOf({ mixture, fitted, scores }: State, cases: Cases): number {
  const decoys = score(mixture, { ...cases, responses: cases.decoys }, fitted).logRatios.sort();
  const surprises = scores.logRatios.map((value) => -Math.log(1 - lowerBound(decoys, value) / (decoys.length + 1)));
  return sum(surprises) / decoys.length;
}

function fitFromStarts(problem: Problem): State {
  const margin = START_MARGIN.fixed + START_MARGIN.perRow * countOf(problem.cases);
  let best = converge(problem, start(problem, STARTING_RATES[0]), SCHEDULES.rough);
  for (const rate of STARTING_RATES.slice(1)) {
    if (explainsMostRows(best) || isMostlyRight(regress(problem.cases, problem.intercept))) break;
    const other = converge(problem, start(problem, rate), SCHEDULES.rough);
    if (logLikelihood(other) > logLikelihood(best) + margin) best = other;
  }
  return resume(problem, best.mixture, true);
}

/** Maximum likelihood by EM. */
export function fitMixture(cases: Cases, intercept: boolean, rough = fitRoughly(cases, intercept)): Mixture {
  const problem = problemOf(cases, intercept, rough.evidence);
  const isFamiliar = !cases.blockMeans && countOf(cases) <= PILOT_ROWS;
  return converge(problem, resume(problem, rough, !isFamiliar), SCHEDULES.fine).mixture;
}

function problemOf(cases: Cases, intercept: boolean, evidence = independentResponses(cases.responses)): Problem {
  const sorted = evidenceOf({ evidence }, cases.responses).map((values) => values.toSorted());
  return { cases, intercept, evidence, floors: sorted.map(noiseFloor), ranges: sorted.map(rangeOf) };
}

/** A fit that makes two rows in three e times as likely as chance has not missed the majority. */
function explainsMostRows({ scores: { logRatios } }: State): boolean {
  return logRatios.filter((logRatio) => logRatio > 1).length > (2 / 3) * logRatios.length;
}

function logLikelihood({ mixture: { rate }, scores: { logRatios, logChances } }: State): number {
  return sum(logChances) + logLikelihoodRatio(logRatios, rate);
}

function converge(problem: Problem, initial: State, schedule: typeof SCHEDULES.rough): State {
  const rounds = Math.max(schedule.least, Math.min(schedule.most, ROW_VISITS / countOf(problem.cases)));
  let state = initial;
  for (let round = 1; round <= rounds; round++) {
    const previous = state;
    state = improve(problem, previous);
    if (round >= schedule.least && movement(previous, state) < schedule.settled) break;
  }
  return state;
}

/** In squared standard errors: of the fitted values, and of the noise's scale and tails. */
function movement(before: State, { mixture, fitted }: State): number {
  const steps = residualsOf(evidenceOf(mixture, fitted), evidenceOf(mixture, before.fitted));
  const rescaling = Math.log(mixture.noise.root[0][0] / before.mixture.noise.root[0][0]);
  const reshaping = 1 / mixture.noise.degrees - 1 / before.mixture.noise.degrees;
  return sum(distancesOf(mixture.noise.root, steps)) + fitted[0].length * (rescaling ** 2 + reshaping ** 2);
}
