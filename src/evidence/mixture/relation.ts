// Whether the responses follow the predictors at all. If not, a join that is wholly wrong would look the same.

import { aboutCentre, sum } from "../../math/columns.js";
import { predict } from "../../math/model.js";
import { dot } from "../../math/triangle.js";
import { lowerBound } from "../../table/moves.js";
import type { Cases } from "./cases.js";
import { countOf, thinCases } from "./cases.js";
import type { Mixture } from "./mixture.js";
import { logLikelihoodRatio, score } from "./mixture.js";

/** In standard errors: about one chance in 300. */
const SIGNIFICANT = 2.75;
/** A relation that explains less could come from one right row in ten, or from what confused rows share. */
const LEAST_EXPLAINED = 0.01;
/** A fit to fewer rows than this may have picked the ones that happen to suit it. */
const RIGHT_ROWS_PER_TERM = 6;
const ROWS_CONSULTED = 8192;

/** `rank` is the number of coefficients that were fitted to each response. */
export function isRelated(mixture: Mixture, all: Cases, rank: number): boolean {
  const cases = thinCases(all, Math.max(ROWS_CONSULTED, 8 * rank));
  const count = countOf(cases);
  const fitted = predict(mixture.model, cases.predictors, count);
  // By Bartlett's approximation, chance makes −(n − p/2 − 3/2) log(1 − R²) a chi-squared of p degrees.
  const terms = Math.max(rank - 1, 1);
  const chance = chiSquaredAt(Math.hypot(SIGNIFICANT, Math.sqrt(2 * Math.log(mixture.evidence.length))), terms);
  const least = Math.max(1 - Math.exp(-chance / Math.max(count - terms / 2 - 1.5, 1)), LEAST_EXPLAINED + terms / count);
  const follows = (k: number) =>
    [(values: Float64Array) => values, ranksOf].some(
      (view) => correlationOf(view(fitted[k]), view(cases.responses[k])) > Math.sqrt(least),
    );
  if (mixture.evidence.some(follows)) return true;

  // Where most rows are wrong the correlation is faint, but the mixture gains likelihood from the others.
  if ((1 - mixture.rate) * count < RIGHT_ROWS_PER_TERM * rank) return false;
  const [ofRows, ofDecoys] = [cases.responses, cases.decoys].map((responses) =>
    logLikelihoodRatio(score(mixture, { ...cases, responses }, fitted).logRatios, mixture.rate),
  );
  const parameters = (rank + 2) * mixture.evidence.length;
  return ofRows - Math.max(ofDecoys, 0) > chiSquaredAt(SIGNIFICANT, parameters) / 2 + LEAST_EXPLAINED * count;
}

/** The quantile at so many standard errors, after Wilson and Hilferty. */
function chiSquaredAt(errors: number, degrees: number): number {
  const variance = 2 / (9 * degrees);
  return degrees * (1 - variance + errors * Math.sqrt(variance)) ** 3;
}

/** Equal values get the same rank. */
export function ranksOf(values: Float64Array): Float64Array {
  const sorted = values.toSorted();
  return values.map((value) => lowerBound(sorted, value));
}

export function correlationOf(first: Float64Array, second: Float64Array): number {
  const [a, b] = aboutCentre([first, second], [sum(first) / first.length, sum(second) / second.length]);
  return dot(a, b) / Math.sqrt(dot(a, a)) / Math.sqrt(dot(b, b));
}
