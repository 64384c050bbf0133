// Equal records are one choice. The matching sees each copy, and the probabilities of a row's copies then add up.

import { wrongProbabilities } from "../evidence/rate.js";
import type { Candidates } from "../evidence/witness.js";
import type { Proposals, Suspects } from "./graph.js";
import type { Posterior } from "./posterior.js";

/** With this many of a record's copies on offer to each row, nearly all rows that want it can have one. */
const COPIES_OFFERED = 4;

/** The sets of equal records in each block. */
export class Copies {
  /** For each record, its set. */
  readonly setOf: Int32Array;
  /** For each set, its records: those of the likeliest wrong rows first. */
  readonly members: number[][] = [];
  /** For each set, how many of its records seem to lie with wrong rows. */
  readonly #loose: number[] = [];
  /** For each set, the least share of its block that holds it, by Good and Turing's estimate. */
  readonly #shares: number[] = [];
  /** For each row, the share of its block's records that equal no other. */
  readonly #unseenShares: Float64Array;

  /** Undefined where no two records are known to be equal. */
  static among(suspects: Suspects): Copies | undefined {
    const ids = suspects.recordIds;
    const hasRepeats =
      ids &&
      Float64Array.from(ids)
        .sort()
        .some((id, k, sorted) => id === sorted[k + 1]);
    return hasRepeats ? new Copies(suspects, ids) : undefined;
  }

  constructor({ borders, blockSizes, logOwnRatios, rate, priors }: Suspects, ids: ArrayLike<number>) {
    const wrong = wrongProbabilities(logOwnRatios, rate, priors);
    this.setOf = new Int32Array(wrong.length);
    this.#unseenShares = new Float64Array(wrong.length);
    for (let block = 0; block + 1 < borders.length; block++) {
      const sets = new Map<number, number>();
      for (let record = borders[block]; record < borders[block + 1]; record++) {
        const set = sets.get(ids[record]) ?? this.members.push([]) - 1;
        sets.set(ids[record], set);
        this.setOf[record] = set;
        this.members[set].push(record);
        this.#loose[set] = (this.#loose[set] ?? 0) + Number(wrong[record] > 0.5);
        this.#shares[set] = (this.members[set].length - 1) / blockSizes[block];
      }
      const [start, end] = [borders[block], borders[block + 1]];
      const single = [...sets.values()].filter((set) => this.members[set].length === 1).length;
      this.#unseenShares.fill((single + 1) / (end - start + 1), start, end);
    }
    for (const records of this.members) records.sort((a, b) => wrong[b] - wrong[a]);
  }

  /**
   * Lists a few copies of each candidate, which stand in for all the loose ones and differ from row to row.
   * Copies of the record that a row holds are left out, since they would change nothing.
   */
  spread(found: Candidates): Candidates {
    const starts = new Int32Array(found.starts.length);
    const room = found.records.reduce((total, record) => total + this.#offered(this.setOf[record]), 0);
    const [records, logRatios] = [new Int32Array(room), new Float64Array(room)];
    const [lastRow, turns] = [new Int32Array(this.members.length).fill(-1), new Int32Array(this.members.length)];
    for (let row = 0, end = 0; row + 1 < starts.length; row++) {
      lastRow[this.setOf[row]] = row;
      for (let entry = found.starts[row]; entry < found.starts[row + 1]; entry++) {
        const set = this.setOf[found.records[entry]];
        if (lastRow[set] === row) continue;
        lastRow[set] = row;
        const offered = this.#offered(set);
        const among = Math.max(this.#loose[set], offered);
        for (let k = 0; k < offered; k++) {
          records[end] = this.members[set][turns[set]++ % among];
          logRatios[end++] = found.logRatios[entry] + Math.log(this.#standsFor(set));
        }
      }
      starts[row + 1] = end;
    }
    const end = starts[starts.length - 1];
    return { starts, records: records.subarray(0, end), logRatios: logRatios.subarray(0, end), missed: found.missed };
  }

  /**
   * One edge for the copies that `spread` listed side by side. Where a row's own record is not on offer it may still
   * equal one that is: with odds of L times that record's share of the block, against the share of unseen records.
   */
  merge(posterior: Posterior, { ratios, scales, missed }: Proposals): Posterior {
    const [starts, wrong] = [new Int32Array(posterior.starts.length), posterior.wrong.slice()];
    const records = new Int32Array(posterior.records.length);
    const [probabilities, odds] = [new Float64Array(records.length), new Float64Array(records.length)];
    let end = 0;
    for (let row = 0; row < wrong.length; row++) {
      let elsewhere = wrong[row];
      let total = scales[row] * (this.#unseenShares[row] + missed[row]);
      for (let edge = posterior.starts[row], previous = -1; edge < posterior.starts[row + 1]; edge++) {
        const set = this.setOf[posterior.records[edge]];
        if (previous >= 0) elsewhere -= posterior.probabilities[edge];
        if (set !== previous) {
          records[end] = posterior.records[edge];
          odds[end] = (ratios[edge] * this.#shares[set]) / (previous < 0 ? 1 : this.#standsFor(set));
          total += odds[end++];
        }
        probabilities[end - 1] += posterior.probabilities[edge];
        previous = set;
      }
      for (let edge = starts[row]; edge < end; edge++) {
        const gain = (Math.max(elsewhere, 0) * odds[edge]) / total;
        probabilities[edge] = Math.min(probabilities[edge] + gain, 1);
        if (edge === starts[row]) wrong[row] -= gain;
      }
      starts[row + 1] = end;
    }
    const edges = { starts, records: records.subarray(0, end), probabilities: probabilities.subarray(0, end) };
    return { ...posterior, ...edges, wrong, copies: this };
  }

  #offered(set: number): number {
    return Math.min(this.members[set].length, COPIES_OFFERED);
  }

  /** How many loose copies each one on offer stands for. */
  #standsFor(set: number): number {
    return Math.max(this.#loose[set] / COPIES_OFFERED, 1);
  }
}
