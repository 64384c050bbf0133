import { type Columns, residualsOf } from "../../../math/columns.js";
import { type Cases, countOf } from "../cases.js";
import { evidenceOf, type Mixture } from "../mixture.js";
import { roomyRate } from "./room.js";
import { symmetricRate } from "./symmetry.js";
import { likeliestRate, lowestRate, plainlyWrongShare, tallyOf } from "./tally.js";

/** The likeliest rate, within bounds: left free, it would count the outliers and lumps that the noise cannot describe. */
export function fitRate(
  cases: Cases,
  fit: { evidence: number[]; expected: Columns; logRatios: Float64Array; rank: number },
): Pick<Mixture, "rate" | "highestRate"> {
  const { expected, logRatios } = fit;
  const observed = evidenceOf(fit, cases.responses);
  const tally = tallyOf(logRatios, cases.doubts);
  const likeliest = likeliestRate(tally);
  const bound = Math.min(
    symmetricRate(residualsOf(observed, expected), logRatios, likeliest, cases.doubts),
    roomyRate(expected, observed, evidenceOf(fit, cases.strangers)),
  );
  // Mismatches that are not random escape both bounds, so the plainly wrong rows count in any case.
  const highestRate = Math.min(Math.max(bound, plainlyWrongShare(tally)), fittableRate(cases, fit.rank));
  return { rate: Math.min(likeliest, highestRate), highestRate };
}

/** Some model fits any few rows well, so well over `rank` of them must be right. */
function fittableRate(cases: Cases, rank: number): number {
  const count = countOf(cases);
  const open = cases.doubts?.filter(Number.isNaN).length ?? count;
  return Math.max((count - 2 * rank - 3) / Math.max(open, 1), lowestRate(open));
}
