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
/** A row gets a thorough look if fewer than this share of true links do as badly as its best candidate. */
const UNCONVINCING = 0.02;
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
    const { rowBorders, limit, insists = false } = this.#search;
    const listing = new Listing(this.#searcher, end - start, limit);
    for (let place = start; place < end; ) {
      const number = lowerBound(rowBorders, place + 1) - 1;
      if (this.#block?.number !== number) this.#block = this.#open(number);
      const { pool, proposers } = this.#block;
      const mayRetry = insists && this.#indexes?.areHasty === true;
      for (; place < Math.min(rowBorders[number + 1], end); place++)
        listing.add(this.#rows[place], pool, proposers, mayRetry);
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

/** Pairs that are scored together. */
class Batch {
  count = 0;
  #rows = new Int32Array(256);
  #records = new Int32Array(256);

  /** Adds what the proposers suggest to the row's pairs, which begin at `start`. */
  gather(row: number, start: number, proposers: readonly Proposer[], isThorough = false): void {
    const propose = (record: number) => {
      for (let k = start; k < this.count; k++) if (this.#records[k] === record) return;
      this.add(row, record);
    };
    for (const proposer of proposers) proposer(row, propose, isThorough);
  }

  add(row: number, record: number): void {
    if (this.count === this.#rows.length) {
      const [rows, records] = [new Int32Array(4 * this.count), new Int32Array(4 * this.count)];
      rows.set(this.#rows);
      records.set(this.#records);
      [this.#rows, this.#records] = [rows, records];
    }
    this.#rows[this.count] = row;
    this.#records[this.count++] = record;
  }

  /** Leaves the batch empty. The records are valid until the next pair is added. */
  score(searcher: Searcher): Scored {
    const pairs = { rows: this.#rows.subarray(0, this.count), records: this.#records.subarray(0, this.count) };
    this.count = 0;
    return { records: pairs.records, logRatios: searcher.score(pairs) };
  }
}

interface Scored {
  records: Int32Array;
  logRatios: Float64Array;
}

/** Collects the rows' pairs, scores them in batches, and keeps the best of each row. */
class Listing {
  readonly #searcher: Searcher;
  readonly #best: Best;
  readonly #found: Candidates;
  readonly #batch = new Batch();
  readonly #secondLook = new Batch();
  #listed = 0;
  /** For each waiting row, where its pairs end, and its pool if it tries all of that. */
  #waiting: { row: number; end: number; whole?: Pool; retryWith?: Proposer[] }[] = [];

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

  add(row: number, pool: Pool, proposers: Proposer[] | undefined, mayRetry: boolean): void {
    const batch = this.#batch;
    if (proposers) batch.gather(row, batch.count, proposers);
    else for (let k = 0; k < pool.records.length; k++) batch.add(row, pool.records[k]);
    this.#waiting.push({
      row,
      end: batch.count,
      whole: proposers ? undefined : pool,
      retryWith: mayRetry ? proposers : undefined,
    });
    if (batch.count >= BATCH_PAIRS) this.#flush();
  }

  finish(): Candidates {
    this.#flush();
    const { starts, records, logRatios, missed } = this.#found;
    const end = starts[this.#listed];
    return { starts, records: records.subarray(0, end), logRatios: logRatios.subarray(0, end), missed };
  }

  #flush(): void {
    const [best, found] = [this.#best, this.#found];
    const batch = this.#batch.score(this.#searcher);
    let start = 0;
    for (const { row, end, whole, retryWith } of this.#waiting) {
      let scored = this.#rank(batch, start, end);
      if (retryWith && this.#isUnconvinced(row, batch)) scored = this.#retry(row, batch, retryWith);
      let entry = found.starts[this.#listed];
      for (let k = 0; k < best.count; k++, entry++) {
        found.records[entry] = scored.records[best.items[k]];
        found.logRatios[entry] = best.scores[k];
        scored.logRatios[best.items[k]] = -Infinity;
      }
      found.missed[this.#listed] = whole
        ? shareOfRest(batch.logRatios.subarray(start, end), whole)
        : this.#shareOverlooked();
      found.starts[++this.#listed] = entry;
      start = end;
    }
    this.#waiting = [];
  }

  #rank(scored: Scored, start: number, end: number): Scored {
    this.#best.clear();
    for (let pair = start; pair < end; pair++) this.#best.offer(pair, scored.logRatios[pair]);
    return scored;
  }

  /** Right rows are among the suspects because they fit less well than most, so their own record is enough. */
  #isUnconvinced(row: number, { records }: Scored): boolean {
    const { count, items, scores } = this.#best;
    if (count === 0) return true;
    return records[items[0]] === row ? scores[0] < 0 : this.#searcher.shareBelow(scores[0]) < UNCONVINCING;
  }

  /** Ranks the best so far together with what a thorough look proposes. */
  #retry(row: number, { records }: Scored, proposers: Proposer[]): Scored {
    const batch = this.#secondLook;
    for (let k = 0; k < this.#best.count; k++) batch.add(row, records[this.#best.items[k]]);
    batch.gather(row, 0, proposers, true);
    const scored = batch.score(this.#searcher);
    return this.#rank(scored, 0, scored.records.length);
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
