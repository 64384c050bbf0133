// The probability that each row owns the record that it holds, another of the table, or none of them.
//
// A row that came in wrong with prior probability a weighs its choices as
//
//     the record h that it holds    (1 − a) L(h), times κ where L(h) < 1
//     another record r              a (1 − ν) π(r) L(r)
//     none of these                 a ν
//
// where ν is the share of wrong rows whose record is not in the table, and π(r) the chance that such a row owns r.
// Under one-to-one, rows that claim one record weaken each other by belief propagation. The shares are fitted by EM.

import type { Evidence } from "../../evidence/weigh/panel.js";
import type { StagedSide } from "../../table/side.js";
import { EMPTY, FOREIGN, type Holdings, SET_ASIDE, sharingOf, totalByRecord } from "./holdings.js";
import { fitPresence } from "./presence.js";

/** A learned model, and the sides that it scored. */
export interface Learned {
  evidence: Evidence;
  left: StagedSide;
  right: StagedSide;
}

/** Bounded, so that sums and products of a few stay finite and above 0. */
export const ratioOf = (logRatio: number) => Math.exp(Math.min(Math.max(logRatio, -100), 100));

/** The best records of the rows that were searched for. Row `rows[k]` has entries `starts[k]` to `starts[k + 1] - 1`. */
export interface Offers {
  /** Ascending. */
  rows: Int32Array;
  starts: Int32Array;
  records: Int32Array;
  /** L of each entry. */
  ratios: Float64Array;
  /** For each of the rows, the sum of L over the records that were searched and not listed, divided by all searched. */
  unlisted: Float64Array;
}

export interface Claims extends Holdings {
  isOneToOne: boolean;
  /** L of the record that each row holds. */
  ratios: Float64Array;
  /** The probability that a row is wrong, by that evidence alone. */
  wrong: Float64Array;
  /** A row's own prior of being wrong, or NaN. */
  doubts?: Float64Array;
  /** The prior of the others, before the table of records was looked at. */
  rate: number;
  offers: Offers;
}

export interface Ownership {
  /** For each row, the probability that it is right as it is. For an empty row that means having no record. */
  right: Float64Array;
  /** For each entry of the offers, the probability that it is the row's own. */
  probabilities: Float64Array;
}

/** Rows of each kind are wrong at a rate of their own. A row is `SHARING` if its record has too few copies to go round. */
const [PLAIN, SHARING, STRANGER, MISSED] = [0, 1, 2, 3];
const ROUNDS = 30;
/** What was believed beforehand counts as this many rows. */
const PRIOR_ROWS = 2;
/** Larger odds would drown the others that are added to them. */
const MAX_ODDS = 1e9;

export function ownershipOf(claims: Claims): Ownership {
  const beliefs = new Beliefs({ ...claims, offers: weighed(claims) });
  for (let round = 0; round < ROUNDS; round++) beliefs.revise();
  beliefs.doubtNearMisses();
  return { right: beliefs.right, probabilities: beliefs.probabilities };
}

/** The offers, each row's scaled by what their sum has proved to be worth. */
function weighed(claims: Claims): Offers {
  const { offers, held, ratios, wrong, copies, isOneToOne } = claims;
  const owners = totalByRecord(claims, (row) => 1 - wrong[row]);
  const chances = chancesOf(claims, owners);
  const sums = offers.unlisted.map((sum, k) => {
    for (let entry = offers.starts[k]; entry < offers.starts[k + 1]; entry++) {
      const record = offers.records[entry];
      const free = isOneToOne ? Math.max(1 - owners[record] / copies[record], 0) : 1;
      sum += free * chances[record] * offers.ratios[entry];
    }
    return sum;
  });
  const trusted = [...offers.rows.entries()].filter(([, row]) => held[row] >= 0 && wrong[row] < 0.5);
  const factorOf = fitPresence(
    trusted.map(([k]) => sums[k]),
    trusted.map(([k, row]) => sums[k] + chances[held[row]] * ratios[row]),
  );
  const factors = sums.map(factorOf);
  const scaled = offers.ratios.slice();
  for (const [k, factor] of factors.entries())
    for (let entry = offers.starts[k]; entry < offers.starts[k + 1]; entry++) scaled[entry] *= factor;
  return { ...offers, ratios: scaled, unlisted: offers.unlisted.map((sum, k) => sum * factors[k]) };
}

class Beliefs implements Ownership {
  readonly right: Float64Array;
  readonly probabilities: Float64Array;
  readonly #claims: Claims;
  readonly #kinds: Uint8Array;
  readonly #rates: number[];
  /** ν for rows that hold a record, and for empty ones. */
  readonly #absent = [0.5, 0.5];
  /** κ. How often a right row suits its record badly is hard to learn from L alone, but such a row suits no other. */
  #oddity = 1;
  readonly #contest: Contest;

  constructor(claims: Claims) {
    const { held, copies, wrong, rate, offers, isOneToOne } = claims;
    const holders = totalByRecord(claims, () => 1);
    const kindOf = (record: number) => {
      if (record < 0) return record === FOREIGN ? STRANGER : MISSED;
      return isOneToOne && holders[record] > copies[record] ? SHARING : PLAIN;
    };
    this.#claims = claims;
    this.#kinds = Uint8Array.from(held, kindOf);
    this.#rates = [rate, rate, rate, 1];
    this.right = wrong.map((probability) => 1 - probability);
    this.probabilities = new Float64Array(offers.records.length);
    this.#contest = new Contest(copies, held.length + offers.records.length);
  }

  /**
   * Now and then a near copy of a right row's record suits the row even better, and L cannot see that. So of the m rows
   * that would give up a record which suits them and which no other row contests, one is taken to be such a row.
   */
  doubtNearMisses(): void {
    const { offers, ratios } = this.#claims;
    const isNearMiss = (row: number) => this.#kinds[row] !== SHARING && this.#kinds[row] !== MISSED && ratios[row] > 1;
    const count = offers.rows.reduce((sum, row) => sum + (isNearMiss(row) ? 1 - this.right[row] : 0), 0);
    for (const [k, row] of offers.rows.entries()) {
      if (!isNearMiss(row)) continue;
      for (let entry = offers.starts[k]; entry < offers.starts[k + 1]; entry++)
        this.probabilities[entry] *= count / (count + 1);
    }
  }

  /** One pass over the rows, each of which hears at once what those before it claimed. */
  revise(): void {
    const { held, ratios, doubts, offers, isOneToOne, rowBlocks } = this.#claims;
    const { right, probabilities } = this;
    const owners = totalByRecord(this.#claims, (row) => right[row]);
    const chances = chancesOf(this.#claims, owners);
    const contest = this.#contest;
    contest.sharing = isOneToOne ? sharingOf(this.#claims, owners) : 1;
    const [rows, wrongRows] = [new Float64Array(4), new Float64Array(4)];
    const [searched, unfound] = [new Float64Array(2), new Float64Array(2)];
    // Of the rows that suit their record badly, how many are right.
    const odd = { rows: 0, asLearned: 0, beforeSearch: 0, afterSearch: 0 };

    for (let row = 0, seeker = 0; row < held.length; row++) {
      const [record, kind] = [held[row], this.#kinds[row]];
      if (record === SET_ASIDE) continue;
      const isEmpty = Number(record === EMPTY);
      const doubt = doubts?.[row] ?? Number.NaN;
      const prior = Number.isNaN(doubt) || (isEmpty && doubt > 0) ? this.#rates[kind] : doubt;
      const isSeeker = offers.rows[seeker] === row;
      const [first, last] = isSeeker ? [offers.starts[seeker], offers.starts[seeker + 1]] : [0, 0];
      const none = prior * (rowBlocks[row] < 0 ? 1 : this.#absent[isEmpty]);
      const present = prior - none;

      const room = record < 0 ? 1 : contest.roomFor(row, record);
      const isOdd = isSeeker && !isEmpty && ratios[row] < 1;
      const asLearned = (1 - prior) * (isEmpty ? 1 : ratios[row]) * room;
      const keep = isOdd ? this.#oddity * asLearned : asLearned;
      let total = keep + none + present * (isSeeker ? offers.unlisted[seeker++] : 1);
      for (let entry = first; entry < last; entry++) {
        const other = offers.records[entry];
        probabilities[entry] =
          present * chances[other] * offers.ratios[entry] * contest.roomFor(held.length + entry, other);
        total += probabilities[entry];
      }

      if (record >= 0) contest.claim(row, record, keep / total, room);
      for (let entry = first; entry < last; entry++) {
        const [claim, other] = [held.length + entry, offers.records[entry]];
        probabilities[entry] /= total;
        contest.claim(claim, other, probabilities[entry], contest.roomFor(claim, other));
      }
      // The search cannot tell a right row that is odd from a wrong one whose record is absent, so κ must not either.
      right[row] = isEmpty ? (keep + none) / total : (((keep + none) / total) * asLearned) / (asLearned + none);
      if (isOdd) {
        odd.rows++;
        odd.asLearned += asLearned / (asLearned + prior);
        odd.beforeSearch += keep / (keep + prior);
        odd.afterSearch += keep / total;
      }
      if (!Number.isNaN(doubt) && !isEmpty) continue;
      rows[kind]++;
      wrongRows[kind] += 1 - keep / total;
      if (!isSeeker) continue;
      searched[isEmpty] += 1 - keep / total;
      unfound[isEmpty] += none / total;
    }

    const fitted = (count: number, of: number, belief: number) => (count + PRIOR_ROWS * belief) / (of + PRIOR_ROWS);
    for (const k of [0, 1]) this.#absent[k] = fitted(unfound[k], searched[k], 0.5);
    const oddShare = fitted(odd.afterSearch, odd.rows, odd.asLearned / odd.rows);
    if (odd.beforeSearch > 0) this.#oddity = Math.min((this.#oddity * oddShare * odd.rows) / odd.beforeSearch, 1);
    const { rate } = this.#claims;
    const overall = fitted(wrongRows[PLAIN] + wrongRows[SHARING], rows[PLAIN] + rows[SHARING], rate);
    for (const kind of [PLAIN, STRANGER]) this.#rates[kind] = fitted(wrongRows[kind], rows[kind], rate);
    // That its record is shared counts against a row through the contest, and must not count twice.
    this.#rates[SHARING] = overall;
  }
}

/** π for each record: its share of its block. `owners` counts the rows that rightly hold it. */
function chancesOf({ copies, recordBlocks, blockCount, isOneToOne }: Claims, owners: Float64Array): Float64Array {
  const weightOf = isOneToOne ? (record: number) => Math.max(copies[record] - owners[record], 0) : goodTuring(owners);
  const totals = new Float64Array(blockCount);
  for (let record = 0; record < owners.length; record++) totals[recordBlocks[record]] += weightOf(record);
  // Under one-to-one the contest, and not π, keeps a row from a record that is taken.
  return owners.map((_, record) => {
    const total = totals[recordBlocks[record]];
    return isOneToOne ? copies[record] / Math.max(total, copies[record]) : weightOf(record) / total;
  });
}

/** How often a record will be owned next, given how often it was. One that no row holds yet has its chance too. */
function goodTuring(owners: Float64Array): (record: number) => number {
  const seen = [1, 1, 1];
  for (const count of owners) if (count < 2.5) seen[Math.round(count)]++;
  const rare = [seen[1] / seen[0], (2 * seen[2]) / seen[1]].map((weight) => Math.min(weight, 2));
  return (record) => rare[Math.round(owners[record])] ?? owners[record];
}

/** The rows' claims on the records. Each claim is numbered, and holds the odds that it would win if it stood alone. */
class Contest {
  /** The factor for one more owner of a record: 0 forbids that, and 1 is no contest. */
  sharing = 0;
  readonly #copies: Int32Array;
  readonly #odds: Float64Array;
  /** For each record, the sum of its claims' odds, or of their probabilities if it has several copies. */
  readonly #totals: Float64Array;

  constructor(copies: Int32Array, claimCount: number) {
    this.#copies = copies;
    this.#odds = new Float64Array(claimCount);
    this.#totals = new Float64Array(copies.length);
  }

  /** The factor that the other claims put on this one. */
  roomFor(claim: number, record: number): number {
    const [others, copies] = [Math.max(this.#totals[record] - this.#odds[claim], 0), this.#copies[record]];
    const free = copies === 1 ? 1 / (1 + others) : Math.min(Math.max(copies - others, 0), 1);
    return free + (1 - free) * this.sharing;
  }

  /** `probability` came about with the factor `room`. */
  claim(claim: number, record: number, probability: number, room: number): void {
    const odds = this.#copies[record] === 1 ? Math.min(probability / (1 - probability) / room, MAX_ODDS) : probability;
    this.#totals[record] += odds - this.#odds[claim];
    this.#odds[claim] = odds;
  }
}
