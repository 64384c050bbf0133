// Digests that tie a sheet to its input, so that a decision is never applied to a record that nobody saw. They are
// taken of values and not of bytes, and so survive a change of format. They guard against slips, not against forgery.
import { mapAll, type Task } from "../../exec/executor.js";
import type { Scratch } from "../../exec/scratch.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { partsOf, seriesOf } from "../../method/series.js";
import { readColumn } from "../../table/read-part.js";
import type { ColumnValues, Kind, Part } from "../../table/source.js";
import type { Audit } from "../audit.js";
import type { Report } from "../report.js";

export interface Stamped {
  /** Of all rows in their order, and of the table of records. */
  stamp: string;
  /** Of each record, numbered as in the findings: the input's, and then those of the table of records. */
  digests: Series;
  rowCount: number;
  kinds: Map<string, Kind>;
}

export type ReviewedTable = Pick<Audit, "source" | "records" | "id" | "executor"> & Pick<Report, "columns">;

/** The digests do not depend on the order of the columns. */
export async function stampTable({ source, records, columns, executor }: ReviewedTable): Promise<Stamped> {
  const requests = [...columns.moved.toSorted(), ...columns.stayed.toSorted()].map((name) => ({
    name,
    as: "any" as const,
  }));
  const { parts, kinds, rowCount } = await source.stage(requests, executor);
  const outside = await records?.stage(requests.slice(0, columns.moved.length), executor);
  const all = [...parts, ...(outside?.parts ?? []).map((part) => ({ ...part, firstRow: rowCount + part.firstRow }))];
  const digests = seriesOf(
    { borders: [...all.map((part) => part.firstRow), rowCount + (outside?.rowCount ?? 0)] },
    "digests",
  );
  const inputs = all.map((part) => ({ part, recordColumns: columns.moved.length, digests }));
  const total = (await mapAll(executor, "stamping", stampPart, inputs)).reduce(addDigests, 0);
  return {
    stamp: digestText(total),
    digests,
    rowCount,
    kinds: new Map(requests.map(({ name }, k) => [name, kinds[k]])),
  };
}

/** It starts with a letter, or a spreadsheet might take it for a number. */
export const digestText = (digest: number) => `x${digest.toString(36)}`;
export const parseDigest = (text: string) => Number.parseInt(text.slice(1), 36);

/** For each of these digests, the records that have it. */
export function recordsWithDigests(
  { digests }: Stamped,
  wanted: Iterable<number>,
  scratch: Scratch,
): Map<number, number[]> {
  const records = new Map(Array.from(wanted, (digest): [number, number[]] => [digest, []]));
  for (const { start, end } of records.size > 0 ? partsOf(digests) : []) {
    for (const [at, digest] of readSeries(scratch, digests, start, end).entries())
      records.get(digest)?.push(start + at);
  }
  return records;
}

/** Stores the digests of a part's records, and returns the sum of those of its whole, numbered rows. */
export const stampPart: Task<{ part: Part; recordColumns: number; digests: Series }, number> = {
  name: "stampPart",
  async run({ part, recordColumns, digests }, scratch) {
    const hashes = new Hashes(part.rowCount);
    for (const [k, origin] of part.columns.entries()) {
      hashes.addColumn(await readColumn(origin, part.rowCount, scratch));
      if (k + 1 === recordColumns) putSeries(scratch, digests, part.firstRow, hashes.digests());
    }
    hashes.addColumn(new Float64Array(part.rowCount).map((_, at) => part.firstRow + at));
    return hashes.digests().reduce(addDigests, 0);
  },
};

/** Digests have 52 bits, so that two of them add up exactly. */
const addDigests = (a: number, b: number) => (a + b) % 2 ** 52;

/** Running hashes, each in two lanes of 32 bits. */
class Hashes {
  readonly #high: Int32Array;
  readonly #low: Int32Array;

  constructor(count: number) {
    this.#high = new Int32Array(count).fill(1);
    this.#low = new Int32Array(count).fill(2);
  }

  addColumn(column: ColumnValues): void {
    const numbers = "codes" in column ? Hashes.#ofLevels(column.levels, column.codes) : column;
    // One spelling for every NaN and for both zeros.
    const words = new Int32Array(numbers.map((value) => (Number.isNaN(value) ? Number.MIN_VALUE : value + 0)).buffer);
    for (let at = 0; at < numbers.length; at++) {
      this.#add(at, words[2 * at]);
      this.#add(at, words[2 * at + 1]);
    }
  }

  digests(): Float64Array {
    return new Float64Array(this.#low.length).map((_, at) => (this.#high[at] >>> 12) * 2 ** 32 + (this.#low[at] >>> 0));
  }

  #add(at: number, word: number): void {
    const high = Math.imul(this.#high[at] ^ word, 0x85ebca6b);
    const low = Math.imul(this.#low[at] ^ word, 0xc2b2ae35);
    this.#high[at] = (high ^ (high >>> 15)) + low;
    this.#low[at] = low ^ (low >>> 13) ^ (high >>> 7);
  }

  static #ofLevels(levels: readonly string[], codes: Int32Array): Float64Array {
    const hashes = new Hashes(levels.length);
    for (const [at, level] of levels.entries()) {
      for (let k = 0; k < level.length; k++) hashes.#add(at, level.charCodeAt(k));
    }
    const digests = hashes.digests();
    return new Float64Array(codes.length).map((_, at) => digests[codes[at]] ?? Number.NaN);
  }
}
