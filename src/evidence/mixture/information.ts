// What not knowing the right rows costs the estimates in precision.
import { aboutCentre, type Columns, residualsOf, scatterOf, sum } from "../../math/columns.js";
import { predict } from "../../math/model.js";
import { type Cases, countOf, thinCases } from "./cases.js";
import { evidenceOf, type Mixture, score, weigh } from "./mixture.js";
import { cholesky, logFall, logUnitPeak, whiten } from "./student.js";

/** How much less the rows say, for not knowing which of them are right. */
export interface LostInformation {
  /** The factor on every coefficient's variance. */
  inflation: number;
  /** On top of that, the variance of a factor common to all slopes: a flatter fit looks like more mismatches. */
  stretchVariance: number;
  /** The factor on the rate's variance for not knowing the fit and the noise. */
  rateInflation: number;
}

const ROWS_CONSULTED = 4096;

/** From the outer products of the rows' scores for four parameters: noise scale, tails, rate and stretch. */
export function lostInformation(mixture: Mixture, all: Cases): LostInformation {
  const cases = thinCases(all, ROWS_CONSULTED);
  const { noise, rate } = mixture;
  const count = countOf(cases);
  const allFitted = predict(mixture.model, cases.predictors, count);
  const scores = score(mixture, cases, allFitted);
  const { distances, spreads } = scores;
  const { right, tailWeights } = weigh(mixture, scores, cases.doubts);
  const fitted = evidenceOf(mixture, allFitted);
  const residuals = whiten(noise.root, residualsOf(evidenceOf(mixture, cases.responses), fitted));
  const signals = whiten(
    noise.root,
    aboutCentre(
      fitted,
      fitted.map((values) => sum(values) / count),
    ),
  );

  const dimensions = fitted.length;
  const byRow = (value: (row: number) => number) => right.map((_, row) => value(row));
  const logDensities = (degrees: number) => {
    const peak = logUnitPeak(degrees, dimensions);
    return distances.map((distance) => peak - logFall(distance, degrees, dimensions));
  };
  const [heavier, lighter] = [logDensities(0.9 * noise.degrees), logDensities(1.1 * noise.degrees)];
  const pulls = byRow(
    (i) => (tailWeights[i] / spreads[i]) * signals.reduce((dot, it, k) => dot + it[i] * residuals[k][i], 0),
  );
  const isOpen = (row: number) => !cases.doubts || Number.isNaN(cases.doubts[row]);
  const ofScale = byRow((i) => right[i] * (tailWeights[i] * distances[i] - dimensions));
  const ofTails = byRow((i) => right[i] * (heavier[i] - lighter[i]));
  const ofRate = byRow((i) => (isOpen(i) ? (1 - right[i] - rate) / (rate * (1 - rate)) : 0));
  const ofStretch = byRow((i) => right[i] * pulls[i]);

  const strengths = byRow((i) => (tailWeights[i] ** 2 * distances[i]) / spreads[i]);
  const inflation = sum(byRow((i) => right[i] * strengths[i])) / sum(byRow((i) => right[i] ** 2 * strengths[i])) || 1;
  const knownStretchVariance = inflation / sum(byRow((i) => right[i] * pulls[i] ** 2));
  const stretchVariance = lastVariance([ofScale, ofTails, ofRate, ofStretch]) - knownStretchVariance;
  const rateInflation = lastVariance([ofScale, ofTails, ofStretch, ofRate]) / lastVariance([ofRate]);
  return {
    inflation,
    stretchVariance: Number.isFinite(stretchVariance) ? (Math.max(stretchVariance, 0) * count) / countOf(all) : 0,
    rateInflation: Number.isFinite(rateInflation) ? rateInflation : 1,
  };
}

/** The variance of the last parameter when the others are estimated too. */
function lastVariance(scores: Columns): number {
  const root = cholesky(scatterOf(scores, new Float64Array(scores[0].length).fill(1), 1));
  return root[root.length - 1][root.length - 1] ** -2;
}
