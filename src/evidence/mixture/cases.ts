import { type Columns, spreadPositions } from "../../math/columns.js";
import { factorColumns } from "../../math/factor.js";
import { type LeastSquares, solveLeastSquares } from "../../math/least-squares.js";
import { take } from "../../math/take.js";
import type { Records } from "./mixture.js";
import { strangersOf } from "./strangers.js";

/** Rows to fit a mixture to. No value is missing. */
export interface Cases extends Records {
  predictors: Columns;
  /** From `strangersOf`. */
  strangers: Columns;
}

/** With nothing known of blocks or priors. */
export function casesOf({ predictors, responses }: Pick<Cases, "predictors" | "responses">): Cases {
  return { predictors, responses, strangers: strangersOf(responses) };
}

export function countOf({ responses }: Records): number {
  return responses[0].length;
}

/** At most `limit` evenly spread rows. */
export function thinCases(cases: Cases, limit: number): Cases {
  if (countOf(cases) <= limit) return cases;
  const { predictors, responses, strangers, peers, doubts } = cases;
  const positions = spreadPositions(countOf(cases), limit);
  const pick = (columns: Columns) => columns.map((values) => take(values, positions));
  return {
    predictors: pick(predictors),
    responses: pick(responses),
    strangers: pick(strangers),
    peers: peers && pick(peers),
    doubts: doubts && take(doubts, positions),
  };
}

export function regress(
  { predictors, responses }: Pick<Cases, "predictors" | "responses">,
  intercept: boolean,
  weights?: Float64Array,
): LeastSquares {
  const factor = factorColumns([...predictors, ...responses], weights);
  return solveLeastSquares(factor, { predictors: predictors.length, intercept });
}

/** With a share α of the rows wrong, least squares explains at most (1 − α)² of any response's variance. */
export function isMostlyRight({ residualSquares, totalSquares }: LeastSquares): boolean {
  return residualSquares.some((squares, k) => squares < 0.6 * totalSquares[k]);
}
