// What every search for a fault of order works with: pairs of a row and a record, and how well a pair fits.
import { Random } from "../base/random.js";
import type { Witness } from "../evidence/witness.js";
import { spreadPositions, sum } from "../math/columns.js";
import { positionsWhere, takeIndices } from "../math/take.js";

export type LogRatio = Witness["logRatio"];

/** Row `rows[k]` with record `records[k]`. */
export interface Pairs {
  rows: Int32Array;
  records: Int32Array;
}

/** In nats: what a fault must gain beyond the price of looking for it. Chance then fakes one in 20,000 tables. */
export const BAR = 10;

/** A witness, made safe to add up over thousands of rows. */
export interface Fit {
  rowCount: number;
  /** The likelihood ratio of a pair that the order puts together. A few such pairs are wrong for other reasons. */
  ratio(row: number, record: number): number;
  /** That share. */
  scatter: number;
  /** The mean log ratio of the pairs that belong together. */
  usual: number;
}

/** In nats. Two or three lucky rows must not make a run. */
const CEILING = 8;
/** One decoy that happens to be a true link must not decide their mean. */
const MOST_OF_A_DECOY = 16;
const SCATTER = { least: 0.01, most: 0.5, rounds: 20, rows: 2048 };

/** `known` are pairs that mostly belong together. */
export function fitOf(logRatio: LogRatio, known: Pairs, rowCount: number): Fit {
  const bounded = remembered((row, record) => Math.exp(Math.min(logRatio(row, record) || 0, CEILING)), rowCount);
  const meanOf = (values: Float64Array) => sum(values) / values.length || 0;
  // A likelihood ratio averages 1 over strangers. One that averages more would find a run at any offset.
  const random = new Random(1);
  const decoys = new Float64Array(Math.min(SCATTER.rows, 4 * rowCount)).map(() =>
    bounded(random.below(rowCount), random.below(rowCount)),
  );
  const excess = Math.max(meanOf(decoys.map((ratio) => Math.min(ratio, MOST_OF_A_DECOY))), 1);

  const { rows, records } = thinPairs(known, SCATTER.rows);
  const ratios = Float64Array.from(rows, (row, k) => bounded(row, records[k]) / excess);
  let scatter = SCATTER.least;
  for (let round = 0; round < SCATTER.rounds; round++) {
    const wrong = meanOf(ratios.map((ratio) => scatter / (scatter + (1 - scatter) * ratio)));
    scatter = Math.min(Math.max(wrong, SCATTER.least), SCATTER.most);
  }
  const usual = meanOf(ratios.map((ratio) => Math.log(scatter + (1 - scatter) * ratio)));
  return {
    rowCount,
    scatter,
    usual,
    ratio: (row, record) => scatter + ((1 - scatter) * bounded(row, record)) / excess,
  };
}

/** The search passes over the same rows several times, and a learnt witness is slow. Newer pairs push out older ones. */
function remembered(ratio: Fit["ratio"], rowCount: number): Fit["ratio"] {
  const size = 2 ** Math.min(Math.ceil(Math.log2(rowCount)) + 5, 20);
  const [pairs, values] = [new Int32Array(2 * size).fill(-1), new Float32Array(size)];
  return (row, record) => {
    const slot = (Math.imul(record - row, 0x9e3779b1) + row) & (size - 1);
    if (pairs[2 * slot] !== row || pairs[2 * slot + 1] !== record) {
      pairs[2 * slot] = row;
      pairs[2 * slot + 1] = record;
      values[slot] = ratio(row, record);
    }
    return values[slot];
  };
}

/** The same fit on a table that is laid out as these pairs. */
export function fitAlong(fit: Fit, { rows, records }: Pairs): Fit {
  return { ...fit, rowCount: rows.length, ratio: (row, record) => fit.ratio(rows[row], records[record]) };
}

export function thinPairs({ rows, records }: Pairs, limit: number): Pairs {
  const kept = spreadPositions(rows.length, limit);
  return { rows: takeIndices(rows, kept), records: takeIndices(records, kept) };
}

/** `records` has one entry for each row, and -1 where it has none. */
export function pairsFrom(records: Int32Array): Pairs {
  const rows = positionsWhere(records.length, (row) => records[row] >= 0);
  return { rows, records: takeIndices(records, rows) };
}

export function positionsFrom(start: number, end: number): Int32Array {
  return Int32Array.from({ length: end - start }, (_, k) => start + k);
}

/** What some account of the table's order says of each row. */
export interface Beliefs {
  /** The probability that the order left the row its own record. */
  stays: Float32Array;
  /** The likeliest other record, or -1, and its probability. */
  sources: Int32Array;
  sure: Float32Array;
  /** The probability that the row owns another record, or that another row owns the one it holds. */
  wrong: Float32Array;
  /** A record drawn by the probabilities, or -1. A witness that learnt from the likeliest would flatter itself. */
  draws: Int32Array;
}

/** Gathers `Beliefs` from the probabilities of single pairs. */
export class Votes {
  readonly #beliefs: Beliefs;
  /** For each record, the probability that another row owns it. */
  readonly #claimed: Float32Array;
  readonly #random = new Random(1);

  constructor(rowCount: number) {
    const [stays, sure, wrong, claimed] = [0, 1, 2, 3].map(() => new Float32Array(rowCount));
    const [sources, draws] = [0, 1].map(() => new Int32Array(rowCount).fill(-1));
    this.#beliefs = { stays, sources, sure, wrong, draws };
    this.#claimed = claimed;
  }

  /** Once for each pair. */
  add(row: number, record: number, probability: number): void {
    const { stays, sources, sure, wrong, draws } = this.#beliefs;
    if (draws[row] < 0 && this.#random.uniform() * (1 - stays[row] - wrong[row]) < probability) draws[row] = record;
    if (record === row) {
      stays[row] = probability;
      return;
    }
    wrong[row] += probability;
    this.#claimed[record] += probability;
    if (probability <= sure[row]) return;
    sources[row] = record;
    sure[row] = probability;
  }

  /** Where two rows want one record, each probability becomes conditional on their not both having it. */
  close(): Beliefs {
    const { stays, sources, sure, wrong } = this.#beliefs;
    const claimed = this.#claimed;
    for (let row = 0; row < sure.length; row++) {
      const record = sources[row];
      if (record >= 0) sure[row] = against(sure[row], claimed[record] + stays[record] - sure[row]);
    }
    for (let row = 0; row < sure.length; row++) {
      const taken = against(claimed[row], stays[row]);
      stays[row] = against(stays[row], claimed[row]);
      wrong[row] = Math.min(Math.max(wrong[row], taken), 1);
    }
    return this.#beliefs;
  }
}

/** Single precision cannot tell more than this from certainty. */
const NEARLY_ONE = 1 - 1e-6;

/** Claims that fit within one record are left as they are: they come from accounts that exclude each other already. */
function against(claim: number, rivals: number): number {
  if (claim + rivals <= 1.001) return Math.min(claim, 1);
  const [p, q] = [Math.min(claim, NEARLY_ONE), Math.min(rivals, NEARLY_ONE)];
  return Math.min(p, (p * (1 - q)) / (p * (1 - q) + q * (1 - p)));
}
