import { ALTERNATIVES, type Alternatives } from "../analysis/findings.js";
import { ascendingOrder } from "../linalg/sort.js";
import { take } from "../linalg/take.js";
import { findLinks, type Links, probabilityOf } from "../link/links.js";
import { type Limits, rematch } from "../link/rematch.js";
import type { Executor } from "../run/executor.js";
import { type Moves, sourceOf } from "../table/moves.js";
import { overlay } from "./moved.js";
import type { Sparse } from "./series.js";
import { LINK_STAGE, type Lineup } from "./suspects.js";
import type { Unshifted } from "./unshift.js";

export interface Relinked {
  /** From the input to the output, runs included. */
  moves: Moves;
  /** For each suspect: the probability that it was wrong once runs were undone, and that it is right now. */
  verdicts: Sparse;
  alternatives: Alternatives;
  swaps: number;
}

/** Gives the suspects their records, where that is safe and the runs have left room within the limits. */
export async function relink(
  lineup: Lineup,
  unshifted: Unshifted,
  limits: Limits,
  executor: Executor,
): Promise<Relinked> {
  const { suspects, rows } = lineup;
  const links = await findLinks(suspects, (done, total) => executor.checkpoint(LINK_STAGE, done, total));
  const [maxMoves, maxSwaps] = [limits.maxMoves - unshifted.changedRows, limits.maxSwaps - unshifted.swaps];
  const { recordOf, swaps } = rematch(suspects, links, { ...limits, maxMoves, maxSwaps });
  const origins = unshifted.changedRows > 0 ? rows.map((row) => sourceOf(unshifted.moves, row)) : rows;

  const order = ascendingOrder(rows);
  const moved = order.filter((k) => recordOf[k] !== k);
  const flagged = order.filter((k) => links.wrong[k] > 0.5 || recordOf[k] !== k);
  const confidences = rows.map((_, k) => probabilityOf(links, k, recordOf[k]));
  return {
    moves: overlay(unshifted.moves, take(rows, moved), take(take(origins, recordOf), moved)),
    verdicts: { rows: take(rows, order), columns: [take(links.wrong, order), take(confidences, order)] },
    alternatives: { rows: take(rows, flagged), ...likeliestRecords(links, flagged, origins) },
    swaps: unshifted.swaps + swaps,
  };
}

function likeliestRecords({ starts, records, probabilities }: Links, suspects: Int32Array, origins: Float64Array) {
  const sources = new Float64Array(ALTERNATIVES * suspects.length).fill(-1);
  const best = new Float64Array(sources.length);
  for (let k = 0; k < suspects.length; k++) {
    const suspect = suspects[k];
    const first = k * ALTERNATIVES;
    for (let edge = starts[suspect]; edge < starts[suspect + 1]; edge++) {
      let place = first + ALTERNATIVES;
      while (place > first && (sources[place - 1] < 0 || best[place - 1] < probabilities[edge])) place--;
      if (place === first + ALTERNATIVES) continue;
      for (let later = first + ALTERNATIVES - 1; later > place; later--) {
        sources[later] = sources[later - 1];
        best[later] = best[later - 1];
      }
      sources[place] = origins[records[edge]];
      best[place] = probabilities[edge];
    }
  }
  return { sources, probabilities: best };
}
