import type { Executor } from "../../exec/executor.js";
import { confidencesOf, findLinks } from "../../link/links.js";
import { type Limits, rematch } from "../../link/rematch.js";
import { ascendingOrder } from "../../math/sort.js";
import { take } from "../../math/take.js";
import { type Moves, sourceOf } from "../../table/moves.js";
import { type Alternatives, type Brief, NO_ALTERNATIVES } from "../findings.js";
import { likeliestRecords } from "./alternatives.js";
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
  limits: Limits & Pick<Brief, "showsRows">,
  executor: Executor,
): Promise<Relinked> {
  const { suspects, rows } = lineup;
  const links = await findLinks(suspects, (done, total) => executor.checkpoint(LINK_STAGE, done, total));
  const [maxMoves, maxSwaps] = [limits.maxMoves - unshifted.changedRows, limits.maxSwaps - unshifted.swaps];
  const { recordOf, swaps } = rematch(suspects, links, { ...limits, maxMoves, maxSwaps });
  const origins = unshifted.changedRows > 0 ? rows.map((row) => sourceOf(unshifted.moves, row)) : rows;

  const order = ascendingOrder(rows);
  const moved = order.filter((k) => recordOf[k] !== k);
  const alternatives = () => {
    const flagged = order.filter((k) => links.wrong[k] > 0.5 || recordOf[k] !== k);
    return { rows: take(rows, flagged), ...likeliestRecords(links, flagged, origins) };
  };
  return {
    moves: overlay(unshifted.moves, take(rows, moved), take(take(origins, recordOf), moved)),
    verdicts: {
      rows: take(rows, order),
      columns: [take(links.wrong, order), take(confidencesOf(links, recordOf), order)],
    },
    alternatives: limits.showsRows ? alternatives() : NO_ALTERNATIVES,
    swaps: unshifted.swaps + swaps,
  };
}
