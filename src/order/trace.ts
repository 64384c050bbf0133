// Follows the rows down the table and finds where their records stand: shifts of any size, batches, and gaps.
// The lattice follows gaps by itself. Where rows stop fitting, other offsets are tried, and it goes back to take them in.
import { type GapRates, Lattice } from "./lattice.js";
import type { Beliefs, Fit } from "./pairs.js";

export interface Alignment extends Beliefs {
  /** Against pairing the rows at random, with the price of every gap and jump paid. */
  logLikelihood: number;
}

/** The offsets this close to the last one, or to 0, are tried first. */
export const NEAR = 40;
/** Rows are in trouble once they have fallen this many nats short of half their usual fit, at most `perRow` each. */
const SHORTFALL = { total: 8, perRow: 3 };
/** A trial of an offset ends once it is this many nats down. It succeeds this many up, beyond the price of the search. */
const TRIAL = { loss: 6, gain: 4, fewestRows: 8, mostRows: 4096, offsetsKept: 3 };
/** The most comparisons to spend on far offsets. */
const FAR_BUDGET = { fixed: 2 ** 21, perRow: 16 };
/** Gap rates start here, and are then counted on this many rows. */
const GAPS = { first: 0.02, most: 0.45, rows: 2 ** 15, rounds: 3 };
const TARGET_ROWS = 16;
const HOME = [0];

export function trace(fit: Fit): Alignment {
  const { rowCount } = fit;
  const pilot = { ...fit, rowCount: Math.min(rowCount, GAPS.rows) };
  let rates: GapRates = { records: GAPS.first, rows: GAPS.first };
  let scout = new Scout(pilot);
  for (let round = 1; ; round++) {
    const alignment = follow(pilot, rates, scout);
    const counted = countGaps(alignment);
    const isSettled = (["records", "rows"] as const).every(
      (kind) => Math.abs(Math.log(counted[kind] / rates[kind])) < 0.5,
    );
    rates = counted;
    if (!isSettled && round < GAPS.rounds) continue;
    if (pilot.rowCount === rowCount) return alignment;
    scout = new Scout(fit);
    return follow(fit, rates, scout);
  }
}

/** The likelihood of the rows with gaps at this rate and no jumps. Cheap enough to compare hundreds of witnesses. */
export function logLikelihoodWithGaps(fit: Fit, rate: number): number {
  const lattice = new Lattice(fit, { records: rate, rows: rate });
  for (let row = 0; row < fit.rowCount; row++) lattice.advance(row, HOME);
  return lattice.gains.reduce((total, gain) => total + gain, 0);
}

function follow(fit: Fit, rates: GapRates, scout: Scout): Alignment {
  const lattice = new Lattice(fit, rates);
  let [shortfall, since, nextTrial, nextFar, settled] = [0, 0, 0, 0, 0];
  for (let row = 0; row < fit.rowCount; row++) {
    lattice.advance(row, scout.targetsAt(row));
    const lack = Math.max(-SHORTFALL.perRow, Math.min(SHORTFALL.perRow, fit.usual / 2 - lattice.gains[row]));
    shortfall = Math.max(0, Math.min(shortfall + lack, SHORTFALL.total));
    if (shortfall === 0) since = row + 1;
    if (shortfall < SHORTFALL.total || row < nextTrial) continue;

    const length = row - since;
    const goesFar = lattice.isLostAt(row) && length >= scout.trialRows / 2 && (nextFar < since || row >= nextFar);
    const start = Math.max(Math.max(since, settled) - scout.trialRows, 0);
    const found = scout.tryNear(since, row, lattice.leaderAt(Math.max(since - 1, 0)));
    if (goesFar && found.length === 0) {
      found.push(...scout.tryFar(row));
      nextFar = row + length;
    }
    nextTrial = row + Math.ceil(Math.max(scout.trialRows / 4, Math.min(length / 8, 256)));
    if (!scout.aim(found, start, row + scout.trialRows)) continue;
    [settled, nextFar, shortfall, since, row] = [row, 0, 0, start, start - 1];
  }
  return { ...lattice.beliefs(), logLikelihood: lattice.gains.reduce((total, gain) => total + gain, 0) };
}

/** Finds offsets that suit some rows, and remembers where the lattice may jump to them. */
class Scout {
  /** Enough rows to gather the evidence that any offset needs. */
  readonly trialRows: number;
  readonly #fit: Fit;
  readonly #targets = new Map<number, number[]>();
  #budget: number;
  /** Batches of one size stand at multiples of it. */
  #commonDivisor = 0;

  constructor(fit: Fit) {
    this.#fit = fit;
    const needed = Math.ceil((6 * Math.log(fit.rowCount)) / Math.max(fit.usual, Number.EPSILON));
    this.trialRows = Math.max(TRIAL.fewestRows, Math.min(needed, TRIAL.mostRows));
    this.#budget = FAR_BUDGET.fixed + FAR_BUDGET.perRow * fit.rowCount;
  }

  targetsAt(row: number): readonly number[] {
    return this.#targets.get(Math.floor(row / TARGET_ROWS)) ?? HOME;
  }

  /** Whether any of this is news. */
  aim(offsets: number[], start: number, end: number): boolean {
    let isNews = false;
    for (let group = Math.floor(start / TARGET_ROWS); offsets.length > 0 && group * TARGET_ROWS < end; group++) {
      const known = this.#targets.get(group) ?? HOME;
      const all = [...new Set([...known, ...offsets])].sort((a, b) => a - b);
      this.#targets.set(group, all);
      isNews ||= all.length > known.length;
    }
    return isNews;
  }

  /** A short run is best seen from where the trouble began, and a long one from within. */
  tryNear(since: number, row: number, last: number): number[] {
    const around = (centre: number) => Array.from({ length: 2 * NEAR + 1 }, (_, k) => centre - NEAR + k);
    const offsets = [...new Set([...around(0), ...around(last)])].filter((offset) => offset !== 0 && offset !== last);
    const firstRows = row - since < this.trialRows ? [since, row] : [row];
    return firstRows.flatMap((first) => this.#bestOf(offsets, first));
  }

  tryFar(row: number): number[] {
    for (const step of new Set([Math.max(this.#commonDivisor, 1), 1])) {
      if (this.#budget < 0) break;
      const lowest = -Math.floor(row / step) * step;
      const count = Math.ceil((this.#fit.rowCount - row - lowest) / step);
      const found = this.#bestOf(
        new Int32Array(count).map((_, k) => lowest + k * step),
        row,
        true,
      );
      if (found.length === 0) continue;
      this.#commonDivisor = greatestCommonDivisor(this.#commonDivisor, Math.abs(found[0]));
      return found;
    }
    return [];
  }

  /** Wald's sequential test, so that a wrong offset costs only a few comparisons. */
  #bestOf(offsets: ArrayLike<number>, first: number, isCharged = false): number[] {
    const { rowCount, ratio, usual } = this.#fit;
    const needed = Math.log(offsets.length) + TRIAL.gain;
    const passed: { offset: number; gain: number }[] = [];
    let comparisons = 0;
    for (let k = 0; k < offsets.length && !(isCharged && comparisons > this.#budget); k++) {
      const offset = offsets[k];
      const end = Math.min(first + this.trialRows, rowCount, rowCount - offset);
      let [total, gain] = [0, 0];
      for (let row = Math.max(first, -offset); row < end && total > -TRIAL.loss; row++, comparisons++) {
        total += Math.log(ratio(row, row + offset)) - usual / 4;
        gain = Math.max(gain, total);
      }
      if (gain > needed) passed.push({ offset, gain });
    }
    if (isCharged) this.#budget -= comparisons;
    return passed
      .sort((a, b) => b.gain - a.gain)
      .slice(0, TRIAL.offsetsKept)
      .map(({ offset }) => offset);
  }
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** Along the likeliest offsets, so that a weak witness does not keep rates alive that nothing speaks for. */
function countGaps({ sources, sure, stays }: Beliefs): GapRates {
  let [records, rows, last] = [1, 1, 0];
  for (let row = 0; row < sources.length; row++) {
    if (Math.max(sure[row], stays[row]) < 0.5) continue;
    const offset = sure[row] > stays[row] ? sources[row] - row : 0;
    if (Math.abs(offset - last) < NEAR / 4) {
      records += Math.max(last - offset, 0);
      rows += Math.max(offset - last, 0);
    }
    last = offset;
  }
  const rateOf = (count: number) => Math.min(count / (sources.length + 1), GAPS.most);
  return { records: rateOf(records), rows: rateOf(rows) };
}

/** A filter drops rows from one side. An offset that goes both ways more often than this is only fishing for like records. */
const FISHING = { rate: 0.01, gaps: 8 };

export function isFishing(beliefs: Beliefs): boolean {
  const { records, rows } = countGaps(beliefs);
  return Math.min(records, rows) > FISHING.rate + FISHING.gaps / beliefs.sources.length;
}
