import { randomUUID } from "node:crypto";
import { UnshuffleError } from "../../src/base/errors.js";
import type { Executor, Task } from "../../src/exec/executor.js";
import { getValue, putValue, type Scratch, type Stored } from "../../src/exec/scratch.js";
import { lowerBound } from "../../src/table/moves.js";
import { type Plan, planOf, pullsFrom } from "../../src/table/plan.js";
import { partRows, type Rewrite } from "../../src/table/source.js";
import { ByteWriter } from "../byte-writer.js";
import { asBuffer } from "../bytes.js";
import { eachRow, loadChunk, syntaxOf } from "./chunks.js";
import { respeller, spellAlike } from "./reprint.js";
import { type Chunk, chunksOf, placesOf, quoted, type TextFile } from "./scan/file.js";
import type { Arrival } from "./scan/syntax.js";
import { type TextTable, textOf } from "./table.js";
import { decimalShownBy, orderShownBy } from "./verdict.js";

/** The records that go from one chunk to one other, or to other rows of the same, as their cells' bytes. */
export interface Parcel {
  from: TextFile;
  /** The row that takes each record. */
  rows: Float64Array;
  bytes: Uint8Array;
  /** Of the cells, record after record. */
  borders: Int32Array;
}

interface Packing {
  chunk: Chunk;
  moving: readonly string[];
  /** With the first row of every chunk. */
  plan: Stored<{ pulls: Plan; firstRows: number[] }>;
}

/** Sorts records by the chunk of the row that takes them. */
class Outbox {
  readonly #open = new Map<number, { rows: number[]; out: ByteWriter; borders: number[] }>();
  readonly #firstRows: readonly number[];

  constructor(firstRows: readonly number[]) {
    this.#firstRows = firstRows;
  }

  add(taker: number, cellCount: number, writeCell: (k: number, out: ByteWriter) => void): void {
    const to = lowerBound(this.#firstRows, taker + 1) - 1;
    const parcel = this.#open.get(to) ?? { rows: [], out: new ByteWriter(), borders: [0] };
    this.#open.set(to, parcel);
    parcel.rows.push(taker);
    for (let k = 0; k < cellCount; k++) {
      writeCell(k, parcel.out);
      parcel.borders.push(parcel.out.length);
    }
  }

  send(from: TextFile, key: string, scratch: Scratch): Sent {
    return [...this.#open].map(([to, { rows, out, borders }]) => {
      const parcel = { from, rows: Float64Array.from(rows), bytes: out.finish(), borders: Int32Array.from(borders) };
      return { to, parcel: putValue<Parcel>(scratch, `${key}-${to}`, parcel) };
    });
  }
}

type Sent = { to: number; parcel: Stored<Parcel> }[];

export const packRecordsTask: Task<Packing, Sent> = {
  name: "pack-text-records",
  run({ chunk, moving, plan }, scratch) {
    const { file, firstRow, rowCount } = chunk;
    const { pulls, firstRows } = getValue(scratch, plan);
    const { records, takers } = pullsFrom(pulls, firstRow, firstRow + rowCount);
    if (records.length === 0) return [];

    const places = placesOf(file, moving);
    const rows = syntaxOf(file).rows(loadChunk(chunk), chunk.firstLine, true);
    const copyCell = (k: number, out: ByteWriter) => out.copy(rows.bytes, rows.starts[places[k]], rows.ends[places[k]]);
    const outbox = new Outbox(firstRows);
    let next = 0;
    eachRow(chunk, rows, (row) => {
      while (records[next] === row) outbox.add(takers[next++], places.length, copyCell);
    });
    return outbox.send(file, `${plan}/${firstRow}`, scratch);
  },
};

/** Lifts every record that a row pulls out of its file. Returns the parcels addressed to each of the table's chunks. */
export async function packRecords(
  table: TextTable,
  chunks: Chunk[],
  { moves, moving, pool }: Rewrite,
  executor: Executor,
): Promise<Stored<Parcel>[][]> {
  const inboxes = chunks.map((): Stored<Parcel>[] => []);
  if (moves.rows.length + moves.shifts.length === 0) return inboxes;
  const deliver = (sent: Sent) => {
    for (const { to, parcel } of sent) inboxes[to].push(parcel);
  };
  const [pulls, firstRows] = [planOf(moves), chunks.map(({ firstRow }) => firstRow)];
  const plan = putValue(executor.scratch, `text-${randomUUID()}`, { pulls, firstRows });
  const other = pool && textOf(pool.table);
  const donors = [...chunks];
  if (other && canCopyCells(other, table)) {
    for (const chunk of chunksOf(other.files, partRows(1)))
      donors.push({ ...chunk, firstRow: pool.first + chunk.firstRow });
  } else if (pool) {
    const { pulledCells } = await import("./from-pool.js");
    const style = { ...table.files[0].file, encoding: "utf-8" };
    for await (const { takers, spellers } of pulledCells(pool, pulls, table, moving, style)) {
      const outbox = new Outbox(firstRows);
      for (const [row, taker] of takers.entries()) {
        outbox.add(taker, moving.length, (k, out) => out.copy(Buffer.from(spellers[k](row))));
      }
      deliver(outbox.send(style, `${plan}/for-${takers[0]}`, executor.scratch));
    }
  }
  const inputs = donors.map((chunk) => ({ chunk, moving, plan }));
  for await (const sent of executor.map("moving", packRecordsTask, inputs)) deliver(sent);
  return inboxes;
}

/** Whether a cell of one table means the same in the other, once its delimiter and encoding are seen to. */
function canCopyCells(from: TextTable, to: TextTable): boolean {
  const [a, b] = [from, to].map(({ files: [{ file }], context }) => ({
    syntax: file.dialect.format === "csv" ? file.dialect.escape : "json",
    decimal: decimalShownBy(context.traits),
    dateOrder: orderShownBy(context.traits),
  }));
  return (["syntax", "decimal", "dateOrder"] as const).every(
    (trait) => !a[trait] || !b[trait] || a[trait] === b[trait],
  );
}

/** The new record of each row of the chunk that gets one. */
export function unpackRecords(
  chunk: Chunk,
  inbox: readonly Stored<Parcel>[],
  moving: readonly string[],
  scratch: Scratch,
): (Arrival | undefined)[] {
  const arrivals = new Array<Arrival | undefined>(chunk.rowCount).fill(undefined);
  for (const key of inbox) {
    const parcel = translate(getValue(scratch, key), chunk.file, moving);
    const bytes = asBuffer(parcel.bytes);
    parcel.rows.forEach((row, k) => {
      const borders = parcel.borders.subarray(k * moving.length, (k + 1) * moving.length + 1);
      arrivals[row - chunk.firstRow] = { bytes, borders };
    });
  }
  return arrivals;
}

/** Respells cells for a file with another encoding or delimiter. */
export function translate(parcel: Parcel, to: TextFile, moving: readonly string[]): Parcel {
  const { from, borders } = parcel;
  if (spellAlike(from, to)) return parcel;
  const respell = respeller(from, to);
  const bytes = asBuffer(parcel.bytes);
  const out = new ByteWriter(bytes.length);
  const translated = borders.map((end, k) => {
    if (k === 0 || respell(bytes, borders[k - 1], end, out)) return out.length;
    throw unencodable(syntaxOf(from).text(bytes, borders[k - 1], end), moving[(k - 1) % moving.length], to);
  });
  return { ...parcel, bytes: out.finish(), borders: translated };
}

function unencodable(cell: string, column: string, { path, encoding }: TextFile): UnshuffleError {
  return new UnshuffleError(
    "LOSSY_CONVERSION",
    `${quoted(cell)} in column ${quoted(column)} must move to ${path}, but ${encoding} cannot hold it. Save that file as UTF-8.`,
  );
}
