// Finds each row's likeliest records in time linear in the rows: small blocks are tried whole, and in large ones
// only the records that an index proposes.
import { Dictionary } from "../../math/dictionary.js";
import { lowerBound } from "../../table/moves.js";
import type { Comparer, Pairs } from "../compare/comparer.js";
import type { Candidates, Search } from "../witness.js";
import { Best } from "./best.js";
import { type Proposer, Proposers } from "./proposers.js";

export interface Searcher {
  /** The strongest first. */
  comparers: readonly Comparer[];
  score(pairs: Pairs): Float64Array;
  /** The share of true links with a lower log L. */
  shareBelow(logRatio: number): number;
  /** Of equal records only the first is listed. */
  recordIds?: ArrayLike<number>;
}

/** Blocks are tried whole for as long as all rows together cost no more than this, or a block has this few records. */
const WHOLE = { budget: 2 ** 24, records: 24 };
/** Proposals are scored together in batches of about this many pairs. */
const BATCH_PAIRS = 2 ** 14;
/** The indexes are taken to overlook this share of the records that they should find. */
const OVERLOOKED = 0.02;

/** `rows` and `records` say which stand at the places that the search's borders count. */
export function findCandidates(searcher: Searcher, search: Search, rows: Int32Array, records: Int32Array): Candidates {
  return new CandidateFinder(searcher, search, rows, records).list(0, rows.length);
}

/** A search that can be made in pieces, in any order. A row's candidates never depend on the others in its piece. */
export class CandidateFinder {
  readonly #searcher: Searcher;
  readonly #search: Search;
  readonly #rows: Int32Array;
  readonly #records: Int32Array;
  /** How many records each row can afford to try. */
  readonly #affordable: number;
  #indexes?: Proposers;
  /** The last block that was searched, in which the next piece is likely to start. */
  #block?: { number: number; pool: Pool; proposers?: Proposer[] };

  constructor(searcher: Searcher, search: Search, rows: Int32Array, records: Int32Array) {
    this.#searcher = searcher;
    this.#search = search;
    this.#rows = rows;
    this.#records = records;
    const cost = searcher.comparers.reduce((total, comparer) => total + comparer.cost, 1);
    this.#affordable = WHOLE.budget / cost / rows.length;
  }

  /** For the rows at places `start` to `end - 1`. */
  list(start: number, end: number): Candidates {
    const { rowBorders, limit } = this.#search;
    const listing = new Listing(this.#searcher, end - start, limit);
    for (let place = start; place < end; ) {
      const number = lowerBound(rowBorders, place + 1) - 1;
      if (this.#block?.number !== number) this.#block = this.#open(number);
      const { pool, proposers } = this.#block;
      for (; place < Math.min(rowBorders[number + 1], end); place++) listing.add(this.#rows[place], pool, proposers);
    }
    return listing.finish();
  }

  #open(number: number) {
    const { rowBorders, recordBorders, limit } = this.#search;
    const pool = poolOf(
      this.#records.subarray(recordBorders[number], recordBorders[number + 1]),
      this.#searcher.recordIds,
    );
    if (pool.records.length <= Math.max(this.#affordable, WHOLE.records)) return { number, pool };
    this.#indexes ??= new Proposers(this.#searcher.comparers, this.#rows.length);
    const proposers = this.#indexes.among(
      pool.records,
      Math.ceil(Math.max(limit, Math.min(this.#affordable / 8, 4 * limit))),
    );
    if (this.#rows === this.#records)
      proposers.push(...this.#indexes.bySwapping(rowBorders[number], rowBorders[number + 1]));
    return { number, pool, proposers };
  }
}

/** One of each set of equal records, the number of its copies, and the number of all. */
interface Pool {
  records: Int32Array;
  copies: number[];
  size: number;
}

function poolOf(all: Int32Array, ids?: ArrayLike<number>): Pool {
  if (!ids) return { records: all, copies: [], size: all.length };
  const [sets, records, copies] = [new Dictionary(all.length), [] as number[], [] as number[]];
  for (const record of all) {
    const set = sets.add(ids[record]);
    records[set] ??= record;
    copies[set] = (copies[set] ?? 0) + 1;
  }
  return { records: Int32Array.from(records), copies, size: all.length };
}

/** Collects the rows' pairs, scores them in batches, and keeps the best of each row. */
class Listing {
  readonly #searcher: Searcher;
  readonly #best: Best;
  readonly #found: Candidates;
  #listed = 0;
  #pairs: Pairs = { rows: new Int32Array(2 * BATCH_PAIRS), records: new Int32Array(2 * BATCH_PAIRS) };
  #count = 0;
  /** For each waiting row, where its pairs end, and its pool if it tries all of that. */
  #waiting: { end: number; whole?: Pool }[] = [];

  constructor(searcher: Searcher, rowCount: number, limit: number) {
    this.#searcher = searcher;
    this.#best = new Best(limit);
    this.#found = {
      starts: new Int32Array(rowCount + 1),
      records: new Int32Array(rowCount * limit),
      logRatios: new Float64Array(rowCount * limit),
      missed: new Float64Array(rowCount),
    };
  }

  add(row: number, pool: Pool, proposers?: Proposer[]): void {
    const start = this.#count;
    if (proposers) {
      const propose = (record: number) => {
        for (let k = start; k < this.#count; k++) if (this.#pairs.records[k] === record) return;
        this.#push(row, record);
      };
      for (const proposer of proposers) proposer(row, propose);
    } else for (let k = 0; k < pool.records.length; k++) this.#push(row, pool.records[k]);
    this.#waiting.push({ end: this.#count, whole: proposers ? undefined : pool });
    if (this.#count >= BATCH_PAIRS) this.#flush();
  }

  finish(): Candidates {
    this.#flush();
    const { starts, records, logRatios, missed } = this.#found;
    const end = starts[this.#listed];
    return { starts, records: records.subarray(0, end), logRatios: logRatios.subarray(0, end), missed };
  }

  #push(row: number, record: number): void {
    if (this.#count === this.#pairs.rows.length) {
      const larger = { rows: new Int32Array(2 * this.#count), records: new Int32Array(2 * this.#count) };
      larger.rows.set(this.#pairs.rows);
      larger.records.set(this.#pairs.records);
      this.#pairs = larger;
    }
    this.#pairs.rows[this.#count] = row;
    this.#pairs.records[this.#count++] = record;
  }

  #flush(): void {
    const [best, found] = [this.#best, this.#found];
    const records = this.#pairs.records.subarray(0, this.#count);
    const logRatios = this.#searcher.score({ rows: this.#pairs.rows.subarray(0, this.#count), records });
    let start = 0;
    for (const { end, whole } of this.#waiting) {
      best.clear();
      for (let pair = start; pair < end; pair++) best.offer(pair, logRatios[pair]);
      let entry = found.starts[this.#listed];
      for (let k = 0; k < best.count; k++, entry++) {
        found.records[entry] = records[best.items[k]];
        found.logRatios[entry] = best.scores[k];
        logRatios[best.items[k]] = -Infinity;
      }
      found.missed[this.#listed] = whole ? shareOfRest(logRatios.subarray(start, end), whole) : this.#shareOverlooked();
      found.starts[++this.#listed] = entry;
      start = end;
    }
    [this.#waiting, this.#count] = [[], 0];
  }

  #shareOverlooked(): number {
    const { count, items, scores } = this.#best;
    const below = this.#searcher.shareBelow(count < items.length ? 0 : scores[count - 1]);
    return OVERLOOKED + (1 - OVERLOOKED) * below;
  }
}

/** The mean L of the records that are not listed stands for the chance that the row's own is one of them. */
function shareOfRest(logRatios: Float64Array, { copies, size }: Pool): number {
  let total = 0;
  for (let k = 0; k < logRatios.length; k++) if (logRatios[k] > -20) total += (copies[k] ?? 1) * Math.exp(logRatios[k]);
  return Math.min(total / size, 1);
}
