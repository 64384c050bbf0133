// From link probabilities to findings: which records move, and what is said of every row and of the table.

import { gradedVariance, likeliestRate, plausibleRates } from "../evidence/rate.js";
import type { Executor } from "../exec/executor.js";
import { confidencesOf } from "../link/posterior.js";
import { type Rematch, rematch } from "../link/rematch.js";
import { sum } from "../math/columns.js";
import { ascendingOrder } from "../math/sort.js";
import { take } from "../math/take.js";
import { sourceOf } from "../table/moves.js";
import { explain } from "./candidates.js";
import { NORMAL_QUANTILE_975 } from "./coefficients.js";
import type { Brief, Findings, Power, Threshold } from "./findings.js";
import { ALTERNATIVES, NO_ALTERNATIVES, NO_REGRESSION } from "./findings.js";
import { LEAST_CONFIDENCE, label } from "./label.js";
import type { Links } from "./propose.js";
import { overlay } from "./reordering.js";
import { isWeak, warnOfOddRows, warnOfWeakness } from "./weakness.js";

/** How boldly to repair. */
export type Policy = Pick<Brief, "minConfidence" | "maxMoves" | "maxIterations" | "showsRows">;

/** Those that the page compares. */
const THRESHOLDS = [0, 0.5, 0.8, 0.9, 0.95, 0.99];

export async function decide(links: Links, policy: Policy, executor: Executor): Promise<Findings> {
  const { layout, scoring, rows, posterior } = links;
  const { reordering } = layout;
  const { recordOf, swaps } = chooseRecords(links, policy);
  const order = ascendingOrder(rows);
  const moved = order.filter((k) => recordOf[k] !== k);
  const origins = reordering.changedRows > 0 ? rows.map((row) => sourceOf(reordering.moves, row)) : rows;
  const moves = overlay(reordering.moves, take(rows, moved), take(take(origins, recordOf), moved));

  const columns = [posterior.wrong, confidencesOf(posterior, recordOf)].map((values) => take(values, order));
  const verdicts = { rows: take(rows, order), columns };
  const { minConfidence } = policy;
  const [lowestRate, highestRate] = plausibleRatesOf(links);
  // A weak model cannot vouch for a row by its own guess at the rate.
  const cautiousRate = isWeak(links.power)
    ? Math.max(highestRate, links.misfits?.rate ?? 0, scoring.cautiousRate ?? 0)
    : links.misfits?.rate;
  const { wrongRows, ...labels } = await label(links, { moves, verdicts, minConfidence, cautiousRate }, executor);
  const flagged = order.filter((k) => posterior.wrong[k] > 0.5 || recordOf[k] !== k);
  const fixedRows = labels.counts.rematched - labels.wrongRematches - reordering.swaps;
  const power = atLeast(links.power, fixedRows / (wrongRows - reordering.changedRows + 1));
  return {
    moves,
    ...labels,
    ...(policy.showsRows ? alternativesOf(links, flagged, recordOf, origins) : { alternatives: NO_ALTERNATIVES }),
    thresholds: policy.showsRows ? tryThresholds(links, policy, labels.counts.rematched) : undefined,
    ...estimateRate(links, [lowestRate, highestRate], wrongRows, layout.rowCount - labels.counts.skipped),
    power,
    swaps: reordering.swaps + swaps,
    runs: reordering.runs,
    causes: [
      ...reordering.causes,
      ...(scoring.causeOf && flagged.length > 0 ? [scoring.causeOf(flagged.length, moved.length)] : []),
    ],
    evidence: scoring.evidence,
    warnings: [
      ...reordering.warnings,
      ...warnOfWeakness(links, power, labels.counts),
      ...warnOfOddRows(links),
      ...scoring.warnings,
    ],
    ...NO_REGRESSION,
  };
}

/** The record that each suspect gets, within what re-ordering has left of the limits. It takes no pass over the table. */
export function chooseRecords(
  { layout: { reordering }, suspects, posterior, misfits }: Links,
  policy: Policy,
): Rematch {
  return rematch(suspects.witness, posterior, {
    minConfidence: policy.minConfidence,
    maxMoves: (policy.maxMoves ?? Infinity) - reordering.changedRows,
    maxSwaps: (policy.maxIterations ?? Infinity) - reordering.swaps,
    hasOddRows: misfits && misfits.odd > 0,
  });
}

/** The share that the table's own repair fixed is the least that the model can do. */
function atLeast({ detectable, identifiable }: Power, fixed: number): Power {
  return { detectable, identifiable: Math.max(identifiable, Math.min(fixed, detectable) || 0) };
}

/** The likelihood's 95% interval for the rate of scattered mismatches. */
function plausibleRatesOf({ scoring, tally, rate, misfits, power }: Links): [number, number] {
  const { rateInflation = 1, possibleRate = 0 } = scoring;
  const drop = (rateInflation * NORMAL_QUANTILE_975 ** 2) / 2;
  const [low, high] = plausibleRates(tally, drop);
  const highest = Math.max(high, rate, possibleRate);
  // To a weak model, the misfits may all be odd rows, or all wrong ones.
  if (misfits && isWeak(power)) return [0, Math.max(highest, plausibleRates(misfits.tally, drop)[1])];
  // A rate that is held below the likeliest takes the lower end with it.
  return [low * Math.min(rate / likeliestRate(tally), 1), highest];
}

/** Moves that interval to where runs, priors and links put the estimate. */
function estimateRate(
  { scoring, tally, rate }: Links,
  [lowest, high]: [number, number],
  wrongRows: number,
  judgedRows: number,
): Pick<Findings, "mismatchRate" | "mismatchRateInterval"> {
  if (scoring.unrelated) return { mismatchRate: 1, mismatchRateInterval: [0, 1] };
  if (judgedRows === 0) return { mismatchRate: 0, mismatchRateInterval: [0, 1] };
  const ofGraded = NORMAL_QUANTILE_975 * Math.sqrt(gradedVariance(tally));
  const [below, above] = [rate - lowest, high - rate].map(
    (gap) => Math.hypot(Math.max(gap, 0) * sum(tally.open), ofGraded) / judgedRows,
  );
  const mismatchRate = wrongRows / judgedRows;
  return { mismatchRate, mismatchRateInterval: [Math.max(mismatchRate - below, 0), Math.min(mismatchRate + above, 1)] };
}

/** The likeliest records of these suspects, and the reasons. `origins` names each record by the row that it came in with. */
function alternativesOf(links: Links, flagged: Int32Array, recordOf: Int32Array, origins: Float64Array) {
  const { rows, posterior } = links;
  const { starts, records } = posterior;
  const sources = new Float64Array(ALTERNATIVES * flagged.length).fill(-1);
  const probabilities = new Float64Array(sources.length);
  const pairs: [number, number][] = [];
  for (const [k, suspect] of flagged.entries()) {
    const first = starts[suspect];
    const shares = posterior.probabilities.subarray(first, starts[suspect + 1]);
    const likeliest = ascendingOrder(shares.map((share) => -share)).subarray(0, ALTERNATIVES);
    const shown = new Set([suspect, recordOf[suspect]]);
    for (const [rank, edge] of likeliest.entries()) {
      sources[k * ALTERNATIVES + rank] = origins[records[first + edge]];
      probabilities[k * ALTERNATIVES + rank] = shares[edge];
      shown.add(records[first + edge]);
    }
    for (const record of shown) pairs.push([suspect, record]);
  }
  return {
    alternatives: { rows: take(rows, flagged), sources, probabilities },
    explanations: explain(links.suspects.witness, pairs, rows, origins),
  };
}

/** Chooses the records again at other thresholds. `rematched` is this run's count, which may include re-ordered rows. */
function tryThresholds(links: Links, policy: Policy, rematched: number): Threshold[] {
  const tried = [...new Set([...THRESHOLDS, policy.minConfidence])].sort((a, b) => a - b);
  const applied = tried.map((minConfidence) => {
    const { recordOf } = chooseRecords(links, { ...policy, minConfidence });
    const least = Math.max(minConfidence, LEAST_CONFIDENCE);
    return confidencesOf(links.posterior, recordOf).filter((confidence, k) => recordOf[k] !== k && confidence >= least);
  });
  const others = rematched - applied[tried.indexOf(policy.minConfidence)].length;
  return applied.map((confidences, k) => ({
    minConfidence: tried[k],
    rematched: others + confidences.length,
    expectedWrong: confidences.length - sum(confidences),
  }));
}
