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

function likeliestRecords(links: Links, suspects: Int32Array, origins: Float64Array) {
  const { starts, records, probabilities, nearby } = links;
  const ranking = new Ranking(suspects.length);
  for (let k = 0; k < suspects.length; k++) {
    const suspect = suspects[k];
    for (let edge = starts[suspect]; edge < starts[suspect + 1]; edge++) {
      ranking.offer(k, origins[records[edge]], probabilities[edge]);
    }
    for (let at = suspect * ALTERNATIVES; at < (suspect + 1) * ALTERNATIVES && nearby[at] >= 0; at++) {
      ranking.offer(k, origins[nearby[at]], 0);
    }
  }
  return { sources: ranking.sources, probabilities: ranking.probabilities };
}

/** For each of some rows, the likeliest `ALTERNATIVES` of the sources offered. */
class Ranking {
  readonly sources: Float64Array;
  readonly probabilities: Float64Array;

  constructor(rowCount: number) {
    this.sources = new Float64Array(ALTERNATIVES * rowCount).fill(-1);
    this.probabilities = new Float64Array(this.sources.length);
  }

  /** A source that is listed already keeps its place. */
  offer(row: number, source: number, probability: number): void {
    const { sources, probabilities } = this;
    const end = (row + 1) * ALTERNATIVES;
    let place = row * ALTERNATIVES;
    for (; place < end && sources[place] >= 0 && probabilities[place] >= probability; place++) {
      if (sources[place] === source) return;
    }
    if (place === end) return;
    for (let later = end - 1; later > place; later--) {
      sources[later] = sources[later - 1];
      probabilities[later] = probabilities[later - 1];
    }
    sources[place] = source;
    probabilities[place] = probability;
  }
}
