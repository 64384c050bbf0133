// From each row's log L to the share of wrong rows, and back to each row's probability of being wrong.

import { lastWhere } from "../math/bisect.js";
import { add, sum } from "../math/columns.js";
import { BYTES, claimMemory, heightOf, kernels, STRIDE, TILE_ROWS } from "../math/kernels.js";
import { positionsWhere, take } from "../math/take.js";

/**
 * A histogram of the rows' evidence, which is all that the mismatch rate depends on. Tallies of parts add up.
 * A row's evidence is log L = log p(y | x) − log f(y): how much better its own predictors explain its record than chance.
 */
export interface Tally {
  /** Rows whose prior is the table's rate, by log L. */
  open: Float64Array;
  /** Rows with a prior of their own, by their log odds of being right. Pinned rows are in neither. */
  graded: Float64Array;
}

const BINS_PER_UNIT = 8;
const LOG_LIMIT = 32;
const BIN_COUNT = 2 * LOG_LIMIT * BINS_PER_UNIT + 1;
const RATIOS = Float64Array.from({ length: BIN_COUNT }, (_, bin) => Math.exp(bin / BINS_PER_UNIT - LOG_LIMIT));

/** The prior on the rate is worth this many right rows. It settles tables that say nothing either way. */
const PRIOR_RIGHT_ROWS = 2;
/** A table that shows no mismatch is still taken to hold this many, so that its rows can be ranked. */
const FEWEST_MISMATCHES = 0.1;

export function tallyOf(logRatios: Float64Array, doubts?: Float64Array): Tally {
  const tally = { open: new Float64Array(BIN_COUNT), graded: new Float64Array(BIN_COUNT) };
  for (let i = 0; i < logRatios.length; i++) {
    const doubt = doubts ? doubts[i] : Number.NaN;
    if (Number.isNaN(logRatios[i]) || doubt === 0) continue;
    if (Number.isNaN(doubt)) tally.open[binOf(logRatios[i])]++;
    else tally.graded[binOf(logRatios[i] + logOddsAgainst(doubt))]++;
  }
  return tally;
}

function binOf(logValue: number): number {
  const position = (logValue + LOG_LIMIT) * BINS_PER_UNIT;
  // Several times as fast as `Math.round` between `Math.min` and `Math.max`.
  return position <= 0 ? 0 : position < BIN_COUNT - 1 ? (position + 0.5) | 0 : BIN_COUNT - 1;
}

export function mergeTallies(tallies: readonly Tally[]): Tally {
  const merge = (a: Tally, b: Tally) => ({ open: add(a.open, b.open), graded: add(a.graded, b.graded) });
  return tallies.reduce(merge, tallyOf(new Float64Array()));
}

/** The open rows' bins that are not empty, which a bisection visits again and again. */
function filledBins({ open }: Tally): { counts: Float64Array; ratios: Float64Array } {
  const bins = positionsWhere(BIN_COUNT, (bin) => open[bin] > 0);
  return { counts: take(open, bins), ratios: take(RATIOS, bins) };
}

/** Σ log(α + (1 − α) L) over the open rows, and the prior. */
function logPosterior({ counts, ratios }: ReturnType<typeof filledBins>, rate: number): number {
  let total = PRIOR_RIGHT_ROWS * Math.log(1 - rate);
  for (let k = 0; k < counts.length; k++) total += counts[k] * Math.log(rate + (1 - rate) * ratios[k]);
  return total;
}

export function lowestRate(rowCount: number): number {
  return FEWEST_MISMATCHES / (rowCount + PRIOR_RIGHT_ROWS);
}

/** The likeliest share of the open rows that are wrong. */
export function likeliestRate(tally: Tally): number {
  const { counts, ratios } = filledBins(tally);
  const rises = (rate: number) => {
    let slope = -PRIOR_RIGHT_ROWS / (1 - rate);
    for (let k = 0; k < counts.length; k++) slope += (counts[k] * (1 - ratios[k])) / (rate + (1 - rate) * ratios[k]);
    return slope > 0;
  };
  return Math.max(lastWhere(rises, 0, 1), lowestRate(sum(counts)));
}

/** A batch's log odds of a wrong row lie about 1 from the usual ones, unless something broke, and then anywhere. */
const BATCH = { leastUsualRate: 0.01, brokenShare: 0.02 };
const LOG_ODDS = Float64Array.from({ length: 96 }, (_, k) => (k - 64) / 5);

/**
 * The posterior mean of a batch's rate, given the `usual` one. The two worst rows are left out: a swap would
 * otherwise raise the rate of a small batch, and that rate would then vouch for the swap.
 */
export function updatedRate(tally: Tally, usual: number): number {
  const { counts, ratios } = filledBins(tally);
  for (let k = 0, left = 2; k < counts.length && left > 0 && ratios[k] < 1; k++) {
    const taken = Math.min(counts[k], left);
    counts[k] -= taken;
    left -= taken;
  }
  const centre = -logOddsAgainst(Math.min(Math.max(usual, BATCH.leastUsualRate), 0.5));
  const rates = LOG_ODDS.map((logOdds) => 1 / (1 + Math.exp(-logOdds)));
  const logWeights = rates.map((rate, j) => {
    const asUsual = Math.exp(-((LOG_ODDS[j] - centre) ** 2) / 2) / Math.sqrt(2 * Math.PI);
    let total = Math.log((1 - BATCH.brokenShare) * asUsual + BATCH.brokenShare * rate * (1 - rate));
    for (let k = 0; k < counts.length; k++) total += counts[k] * Math.log(rate + (1 - rate) * ratios[k]);
    return total;
  });
  const highest = Math.max(...logWeights);
  const weights = logWeights.map((logWeight) => Math.exp(logWeight - highest));
  return sum(weights.map((weight, j) => weight * rates[j])) / sum(weights);
}

/** The rates whose log posterior lies within `fall` of the highest. */
export function plausibleRates(tally: Tally, fall: number): [number, number] {
  const likeliest = likeliestRate(tally);
  const bins = filledBins(tally);
  const least = logPosterior(bins, likeliest) - fall;
  const isPlausible = (rate: number) => logPosterior(bins, rate) >= least;
  return [isPlausible(0) ? 0 : lastWhere(isPlausible, likeliest, 0), lastWhere(isPlausible, likeliest, 1)];
}

/** Of the number of wrong rows among those with a prior of their own. */
export function gradedVariance({ graded }: Tally): number {
  return graded.reduce((total, count, bin) => total + (count * RATIOS[bin]) / (1 + RATIOS[bin]) ** 2, 0);
}

/** All unpinned rows in groups of equal probability of being wrong, the most suspect first. */
export function suspicionGroups({ open, graded }: Tally, rate: number): { probability: number; count: number }[] {
  const groups = [];
  for (let bin = 0; bin < BIN_COUNT; bin++) {
    if (open[bin] > 0) groups.push({ probability: rate / (rate + (1 - rate) * RATIOS[bin]), count: open[bin] });
    if (graded[bin] > 0) groups.push({ probability: 1 / (1 + RATIOS[bin]), count: graded[bin] });
  }
  return groups.sort((a, b) => b.probability - a.probability);
}

/** α / (α + (1 − α) L) for each row. α is its entry in `doubts`, or the table's rate where that is absent or NaN. */
export function wrongProbabilities(logRatios: Float64Array, rate: number, doubts?: Float64Array): Float64Array {
  const usual = logOddsAgainst(rate);
  if (!doubts) return chancesAgainst(logRatios, usual);
  const logOdds = new Float64Array(logRatios.length);
  for (let i = 0; i < logOdds.length; i++) {
    logOdds[i] = logRatios[i] + (Number.isNaN(doubts[i]) ? usual : logOddsAgainst(doubts[i]));
  }
  return chancesAgainst(logOdds, 0);
}

const logOddsAgainst = (probability: number) => Math.log((1 - probability) / probability);

/** 1 / (1 + exp(x + shift)). */
function chancesAgainst(logOdds: Float64Array, shift: number): Float64Array {
  const chances = new Float64Array(logOdds.length);
  const memory = claimMemory(2 * STRIDE);
  for (let start = 0; start < chances.length; start += TILE_ROWS) {
    const count = Math.min(TILE_ROWS, chances.length - start);
    memory.set(logOdds.subarray(start, start + count));
    kernels.shiftAndScale(0, 0, heightOf(count), shift, 1);
    kernels.toChancesAgainst(0, heightOf(count), STRIDE * BYTES);
    chances.set(memory.subarray(0, count), start);
  }
  return chances;
}
