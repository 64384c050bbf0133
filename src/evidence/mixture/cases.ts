// The rows that a mixture is fitted to, and their decoys.
import { Random } from "../../base/random.js";
import { type Columns, spreadPositions } from "../../math/columns.js";
import { factorColumns } from "../../math/factor.js";
import { type LeastSquares, solveLeastSquares } from "../../math/least-squares.js";
import { indices, take } from "../../math/take.js";
import type { Records } from "./mixture.js";

/** Rows to fit a mixture to. No value is missing. */
export interface Cases extends Records {
  predictors: Columns;
  /** From `decoysOf`. */
  decoys: Columns;
}

/** With nothing known of blocks or priors. */
export function casesOf({ predictors, responses }: Pick<Cases, "predictors" | "responses">): Cases {
  return { predictors, responses, decoys: decoysOf(responses) };
}

export function countOf({ responses }: Records): number {
  return responses[0].length;
}

/** At most `limit` evenly spread rows. */
export function thinCases(cases: Cases, limit: number): Cases {
  if (countOf(cases) <= limit) return cases;
  const { predictors, responses, decoys, blockMeans, doubts } = cases;
  const positions = spreadPositions(countOf(cases), limit);
  const pick = (columns: Columns) => columns.map((values) => take(values, positions));
  return {
    predictors: pick(predictors),
    responses: pick(responses),
    decoys: pick(decoys),
    blockMeans: blockMeans && pick(blockMeans),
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

/**
 * What each row would hold if it were mislinked: the responses, moved round a random cycle through each block.
 * Rows that are alone in their blocks share one cycle. Without `blocks`, so do all rows.
 */
export function decoysOf(responses: Columns, blocks?: Float64Array): Float64Array[] {
  const rows = new Random(1).shuffle(indices(responses[0].length));
  const donors = new Int32Array(rows.length);
  for (const cycle of blocks ? cyclesOf(rows, blocks) : [rows]) {
    for (let k = 0; k < cycle.length; k++) donors[cycle[k]] = cycle[(k + 1) % cycle.length];
  }
  return responses.map((values) => take(values, donors));
}

function cyclesOf(rows: Int32Array, blocks: Float64Array): Int32Array[] {
  const members = new Map<number, number[]>();
  for (const row of rows) if (!members.get(blocks[row])?.push(row)) members.set(blocks[row], [row]);
  const groups = [...members.values()];
  const cycles = [...groups.filter((it) => it.length > 1), groups.filter((it) => it.length === 1).flat()];
  return cycles.map((cycle) => new Int32Array(cycle));
}
