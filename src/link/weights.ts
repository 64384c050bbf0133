// The prior on matchings, as a weight for each edge and for each row or record left over.
import { lastWhere } from "../math/bisect.js";
import type { Proposals, Suspects } from "./graph.js";

/** A matching's probability is proportional to the product of its edges and of the rows and records that it leaves. */
export interface Weights {
  edges: Float64Array;
  unmatchedRows: Float64Array;
  unclaimedRecords: Float64Array;
}

/** What kind of faults the table has. */
export interface Faults {
  /** φ: the share of wrong rows that hold a stranger's record or a copy, and whose own record is absent. */
  stray: number;
  /** ρ: the share of the other wrong rows whose own record is in the table. */
  present: number;
}

/** Up to this size of block, the prior on permutations is summed term by term. */
const LARGEST_SUMMED_BLOCK = 64;

/**
 * With o the row's prior odds of being wrong, ō the table's, and m the chance that a link is not among the edges:
 *
 *     the row stays as it is     L + o φ
 *     it owns another record     L ρ w (1 + ō φ) o / ō
 *     it is unmatched            o (1 − φ) (1 − ρ + ρ m)
 *     a record is unclaimed      1 − ρ + ρ m̄
 */
export function weightsOf(suspects: Suspects, proposals: Proposals, { stray, present }: Faults): Weights {
  const { borders, blockSizes, priors, rate } = suspects;
  const { starts, ratios, scales, missed } = proposals;
  const edges = new Float64Array(ratios.length);
  const unmatchedRows = new Float64Array(priors.length);
  const unclaimedRecords = new Float64Array(priors.length);
  const moveWeights = new Map<number, number>();
  for (const [block, size] of blockSizes.entries()) {
    const moveWeight = moveWeights.get(size) ?? weightOfMove(size, rate * (1 - stray)) * (1 + oddsOf(rate) * stray);
    moveWeights.set(size, moveWeight);
    let totalMissed = 0;
    for (let row = borders[block]; row < borders[block + 1]; row++) {
      const odds = oddsOf(priors[row]);
      const linkWeight = (present * moveWeight * odds) / oddsOf(rate);
      edges[starts[row]] = ratios[starts[row]] + scales[row] * odds * stray;
      for (let edge = starts[row] + 1; edge < starts[row + 1]; edge++) edges[edge] = ratios[edge] * linkWeight;
      unmatchedRows[row] = scales[row] * odds * (1 - stray) * (1 - present + present * missed[row]);
      totalMissed += missed[row];
    }
    const meanMissed = totalMissed / (borders[block + 1] - borders[block]);
    unclaimedRecords.fill(1 - present + present * meanMissed, borders[block], borders[block + 1]);
  }
  return { edges, unmatchedRows, unclaimedRecords };
}

export function oddsOf(probability: number): number {
  return probability / (1 - probability);
}

/** The w for which a prior of wᵏ on each permutation that moves k rows expects this share of the block to move. */
export function weightOfMove(size: number, rate: number): number {
  if (size <= LARGEST_SUMMED_BLOCK) {
    return Math.exp(lastWhere((logWeight) => meanMoved(size, Math.exp(logWeight)) < rate * size, -20, 4));
  }
  // The terms fall off like xᵏ from k = 2, with x = w · size · (1 − rate), so that about x² / (1 − x) rows move.
  const moved = rate * size;
  return 2 / (1 + Math.sqrt(1 + 4 / moved)) / (size * (1 - rate));
}

/** size! / (size − k)! · Σⱼ₌₀ᵏ (−1)ʲ / j! permutations move exactly k rows. */
function meanMoved(size: number, weight: number): number {
  let [arrangements, derangedShare, lastTerm, total, totalMoved] = [1, 1, 1, 1, 0];
  for (let moved = 1; moved <= size; moved++) {
    arrangements *= (size - moved + 1) * weight;
    lastTerm /= -moved;
    derangedShare += lastTerm;
    total += arrangements * derangedShare;
    totalMoved += moved * arrangements * derangedShare;
  }
  return totalMoved / total;
}
