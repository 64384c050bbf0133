// The probability of every link, given that no two rows own one record.

import { sum } from "../math/columns.js";
import { findClusters } from "./clusters.js";
import { Copies } from "./copies.js";
import { exactWithinClusters } from "./exact.js";
import type { Suspects } from "./graph.js";
import { type Graph, type Proposals, proposalsOf } from "./graph.js";
import { type Marginals, Propagation } from "./propagation.js";
import { allowForSwaps } from "./swaps.js";
import { type Faults, oddsOf, weightsOf } from "./weights.js";

/** Who owns which record. */
export interface Posterior extends Graph {
  /** For each edge, the probability that the row's own record is this one, or equal to it. */
  probabilities: Float64Array;
  /** For each row, the probability that it came in wrong. */
  wrong: Float64Array;
  faults: Faults;
  copies?: Copies;
}

/** A cluster costs 2^`clusterLimit` for each edge, so the more suspects, the smaller the clusters. */
const EFFORTS = [
  { suspects: 2 ** 12, clusterLimit: 8, rounds: 16 },
  { suspects: 2 ** 15, clusterLimit: 6, rounds: 10 },
  { suspects: Infinity, clusterLimit: 4, rounds: 5 },
];
/** Where this share of own records is lost in the crowd, the links say nothing about the kinds of fault. */
const CROWDED = 0.9;
const SWEEPS_PER_ROUND = 4;
/** EM stops when no share moves by more than this. */
const SETTLED = 0.003;

/** The rows of each kind that are counted before any is seen. They keep every kind possible. */
const IMAGINED = { stray: 0.25, absent: 0.05, present: 0.2 };

/** EM over the kinds of fault. `onRound` may throw to stop it. */
export async function posteriorOf(
  suspects: Suspects,
  onRound?: (done: number, total: number) => Promise<void>,
): Promise<Posterior> {
  const copies = Copies.among(suspects);
  const proposals = await proposalsOf(suspects, copies);
  const { clusterLimit, rounds } = effortFor(proposals);
  let faults = faultsOf({ stray: 0, absent: 0, present: 0 });
  let weights = weightsOf(suspects, proposals, faults);
  const propagation = new Propagation(proposals, weights);
  const clusters = findClusters(proposals, weights, suspects.borders, clusterLimit);
  for (let round = 1; ; round++) {
    await onRound?.(round, rounds);
    for (let sweep = 0; sweep < SWEEPS_PER_ROUND; sweep++) propagation.sweep(weights);
    // The first of several rounds only replaces the guess at the faults, which needs no exact sums.
    const isRough = round === 1 && rounds > 1;
    const marginals = isRough
      ? propagation.marginals(weights)
      : exactWithinClusters(proposals, weights, propagation, clusters, clusterLimit);
    const next = countFaults(suspects, proposals, marginals, faults);
    const change = Math.abs(next.stray - faults.stray) + (1 - next.stray) * Math.abs(next.present - faults.present);
    if (round === rounds || (!isRough && change < SETTLED)) {
      allowForSwaps(proposals, weights, clusters, marginals);
      const posterior = summarise(suspects, proposals, marginals, faults);
      return copies ? copies.merge(posterior, proposals) : posterior;
    }
    faults = next;
    weights = weightsOf(suspects, proposals, faults);
  }
}

function effortFor({ missed }: Proposals): { clusterLimit: number; rounds: number } {
  const { clusterLimit, rounds } = EFFORTS.find((effort) => missed.length <= effort.suspects) ?? EFFORTS[0];
  return { clusterLimit, rounds: sum(missed) > CROWDED * missed.length ? 1 : rounds };
}

/** Of "the row stays as it is", the shares in which it is right and in which it is a stray. */
function sharesOfStaying({ priors }: Suspects, { starts, ratios, scales }: Proposals, faults: Faults, row: number) {
  const right = ratios[starts[row]];
  const stray = scales[row] * oddsOf(priors[row]) * faults.stray;
  return { right: right / (right + stray), stray: stray / (right + stray) };
}

function countFaults(
  suspects: Suspects,
  proposals: Proposals,
  { edges, unmatched }: Marginals,
  faults: Faults,
): Faults {
  const { starts, missed } = proposals;
  const counts = { stray: 0, absent: 0, present: 0 };
  for (let row = 0; row < missed.length; row++) {
    const absent = (unmatched[row] * (1 - faults.present)) / (1 - faults.present + faults.present * missed[row]);
    counts.stray += edges[starts[row]] * sharesOfStaying(suspects, proposals, faults, row).stray;
    counts.absent += absent;
    counts.present += Math.max(1 - edges[starts[row]] - absent, 0);
  }
  return faultsOf(counts);
}

function summarise(
  suspects: Suspects,
  proposals: Proposals,
  { edges, unmatched }: Marginals,
  faults: Faults,
): Posterior {
  const { starts, records } = proposals;
  const wrong = new Float64Array(unmatched.length);
  for (let row = 0; row < wrong.length; row++) {
    const { right, stray } = sharesOfStaying(suspects, proposals, faults, row);
    // A sum, since one minus the rest would round small probabilities to 0 and lose their order.
    let total = edges[starts[row]] * stray + unmatched[row];
    for (let edge = starts[row] + 1; edge < starts[row + 1]; edge++) total += edges[edge];
    wrong[row] = Math.min(total, 1);
    edges[starts[row]] *= right;
  }
  for (let edge = 0; edge < edges.length; edge++) edges[edge] = Math.min(edges[edge], 1);
  return { starts, records, probabilities: edges, wrong, faults };
}

function faultsOf(counts: typeof IMAGINED): Faults {
  const stray = counts.stray + IMAGINED.stray;
  const absent = counts.absent + IMAGINED.absent;
  const present = counts.present + IMAGINED.present;
  return { stray: stray / (stray + absent + present), present: present / (absent + present) };
}

/** For each row, the probability that the record that it is given is its own. */
export function confidencesOf(posterior: Posterior, recordOf: Int32Array): Float64Array {
  const confidences = new Float64Array(recordOf.length);
  for (let row = 0; row < confidences.length; row++) confidences[row] = probabilityOf(posterior, row, recordOf[row]);
  return confidences;
}

/** The probability that `record` is the row's own; 0 where it is too remote to have been weighed. */
export function probabilityOf(
  { starts, records, probabilities, copies }: Posterior,
  row: number,
  record: number,
): number {
  for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
    if (copies ? copies.setOf[records[edge]] === copies.setOf[record] : records[edge] === record)
      return probabilities[edge];
  }
  return 0;
}
