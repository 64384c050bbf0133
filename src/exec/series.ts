import type { Scratch } from "./scratch.js";

/** One number for every row of the table, kept in scratch part by part. NaN stands for null. */
export interface Series {
  name: string;
  /** The first row of each part, then the table's row count. */
  borders: readonly number[];
  /** For a series that stores only some parts: what the others hold. Null stands for nulls. */
  elsewhere?: Series | null;
}

/** Consecutive values as they are stored. Small whole numbers may take a byte each. Nobody changes a piece. */
export type SeriesPiece = Float64Array | Uint8Array;

/** Stores the values of the part that starts at `firstRow`. */
export function putSeries(scratch: Scratch, series: Series, firstRow: number, values: SeriesPiece): void {
  scratch.put(`${series.name}@${firstRow}`, values);
}

/** The values of rows `start` to `end - 1`, whichever parts they lie in. */
export function readSeries(scratch: Scratch, series: Series, start: number, end: number): Float64Array {
  const pieces = readPieces(scratch, series, start, end);
  return concatenate(pieces.map((piece) => (piece instanceof Uint8Array ? new Float64Array(piece) : piece)));
}

/** Like `readSeries`, but with no copy. */
export function readPieces(scratch: Scratch, series: Series, start: number, end: number): SeriesPiece[] {
  const { borders } = series;
  const pieces: SeriesPiece[] = [];
  for (let part = 0; part + 1 < borders.length && borders[part] < end; part++) {
    const first = borders[part];
    if (borders[part + 1] <= start) continue;
    pieces.push(readStoredPart(scratch, series, part).subarray(Math.max(start - first, 0), end - first));
  }
  return pieces;
}

let nulls = new Float64Array();

function readStoredPart(scratch: Scratch, { name, borders, elsewhere }: Series, part: number): SeriesPiece {
  const key = `${name}@${borders[part]}`;
  const rowCount = borders[part + 1] - borders[part];
  if (elsewhere === undefined || scratch.has(key)) {
    const bytes = scratch.get(key);
    return bytes.length === rowCount ? bytes : new Float64Array(bytes.buffer, bytes.byteOffset, rowCount);
  }
  if (elsewhere) return readStoredPart(scratch, elsewhere, part);
  if (nulls.length < rowCount) nulls = new Float64Array(rowCount).fill(Number.NaN);
  return nulls.subarray(0, rowCount);
}

/** A single piece is not copied. */
export function concatenate(pieces: readonly Float64Array[]): Float64Array {
  if (pieces.length === 1) return pieces[0];
  const whole = new Float64Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let filled = 0;
  for (const piece of pieces) {
    whole.set(piece, filled);
    filled += piece.length;
  }
  return whole;
}
