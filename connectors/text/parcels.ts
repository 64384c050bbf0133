import { randomUUID } from "node:crypto";
import { UnshuffleError } from "../../src/base/errors.js";
import type { Executor, Task } from "../../src/exec/executor.js";
import { getValue, putValue, type Scratch, type Stored } from "../../src/exec/scratch.js";
import { lowerBound } from "../../src/table/moves.js";
import { type Plan, planOf, pullsFrom } from "../../src/table/plan.js";
import type { Rewrite } from "../../src/table/source.js";
import { ByteWriter } from "../byte-writer.js";
import { asBuffer } from "../bytes.js";
import { eachRow, loadChunk, syntaxOf } from "./chunks.js";
import { respeller, spellAlike } from "./reprint.js";
import { type Chunk, placesOf, quoted, type TextFile } from "./scan/file.js";
import type { Arrival } from "./scan/syntax.js";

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

export const packRecordsTask: Task<Packing, { to: number; parcel: Stored<Parcel> }[]> = {
  name: "pack-text-records",
  run({ chunk, moving, plan }, scratch) {
    const { file, firstRow, rowCount } = chunk;
    const { pulls, firstRows } = getValue(scratch, plan);
    const { records, takers } = pullsFrom(pulls, firstRow, firstRow + rowCount);
    if (records.length === 0) return [];

    const places = placesOf(file, moving);
    const rows = syntaxOf(file).rows(loadChunk(chunk), chunk.firstLine, true);
    const open = new Map<number, { rows: number[]; out: ByteWriter; borders: number[] }>();
    let next = 0;
    eachRow(chunk, rows, (row) => {
      for (; records[next] === row; next++) {
        const to = lowerBound(firstRows, takers[next] + 1) - 1;
        const parcel = open.get(to) ?? { rows: [], out: new ByteWriter(), borders: [0] };
        open.set(to, parcel);
        parcel.rows.push(takers[next]);
        for (const place of places) {
          parcel.out.copy(rows.bytes, rows.starts[place], rows.ends[place]);
          parcel.borders.push(parcel.out.length);
        }
      }
    });
    return [...open].map(([to, { rows, out, borders }]) => {
      const parcel = {
        from: file,
        rows: Float64Array.from(rows),
        bytes: out.finish(),
        borders: Int32Array.from(borders),
      };
      return { to, parcel: putValue<Parcel>(scratch, `${plan}/${firstRow}-${to}`, parcel) };
    });
  },
};

/** Lifts every record that moves out of its file. Returns the parcels addressed to each chunk. */
export async function packRecords(
  chunks: Chunk[],
  { moves, moving }: Rewrite,
  executor: Executor,
): Promise<Stored<Parcel>[][]> {
  const inboxes = chunks.map((): Stored<Parcel>[] => []);
  if (moves.rows.length + moves.shifts.length === 0) return inboxes;
  const firstRows = chunks.map(({ firstRow }) => firstRow);
  const plan = putValue(executor.scratch, `text-${randomUUID()}`, { pulls: planOf(moves), firstRows });
  const inputs = chunks.map((chunk) => ({ chunk, moving, plan }));
  for await (const sent of executor.map("moving", packRecordsTask, inputs)) {
    for (const { to, parcel } of sent) inboxes[to].push(parcel);
  }
  return inboxes;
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
function translate(parcel: Parcel, to: TextFile, moving: readonly string[]): Parcel {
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
