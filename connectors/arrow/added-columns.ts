import { Bool, type Data, Field, Float64, Int64, makeData, Utf8 } from "apache-arrow";
import type { SeriesPiece } from "../../src/exec/series.js";
import { toInt64 } from "../../src/table/int64.js";
import type { AddedColumn } from "../../src/table/source.js";
import { bitmapBytes, setBit } from "./layout.js";

const TYPES = { boolean: new Bool(), int64: new Int64(), double: new Float64(), string: new Utf8() };

export const addedField = ({ name, type }: AddedColumn) => new Field(name, TYPES[type], true);

/** Calls `visit` with each piece and its first row. */
type Walk = (visit: (piece: SeriesPiece, firstRow: number) => void) => void;

/** NaN becomes null. The pieces are never joined, since fresh memory costs more than all the rest. */
export function addedData(column: AddedColumn, pieces: readonly SeriesPiece[]): Data {
  const length = pieces.reduce((rows, piece) => rows + piece.length, 0);
  const walk: Walk = (visit) => {
    for (let k = 0, row = 0; k < pieces.length; row += pieces[k++].length) visit(pieces[k], row);
  };
  const shape = { length, ...(pieces.some((piece) => piece.includes(Number.NaN)) && validityOf(walk, length)) };
  switch (column.type) {
    case "boolean": {
      const data = new Uint8Array(bitmapBytes(length));
      walk((piece, row) => setWhereTrue(data, row, piece));
      return makeData({ type: TYPES.boolean, ...shape, data });
    }
    case "int64": {
      const data = new BigInt64Array(length);
      walk((piece, row) => toInt64(piece, data.subarray(row)));
      return makeData({ type: TYPES.int64, ...shape, data });
    }
    case "double": {
      const data = new Float64Array(length);
      walk((piece, row) => data.set(piece, row));
      return makeData({ type: TYPES.double, ...shape, data });
    }
    case "string":
      return makeData({ type: TYPES.string, ...shape, ...toText(walk, length, column.labels) });
  }
}

function validityOf(walk: Walk, length: number): { nullCount: number; nullBitmap: Uint8Array } {
  const nullBitmap = new Uint8Array(bitmapBytes(length));
  let nullCount = length;
  walk((piece, row) => {
    nullCount -= setWherePresent(nullBitmap, row, piece);
  });
  return { nullCount, nullBitmap };
}

function setWherePresent(bits: Uint8Array, first: number, values: SeriesPiece): number {
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    if (Number.isNaN(values[k])) continue;
    setBit(bits, first + k);
    count++;
  }
  return count;
}

function setWhereTrue(bits: Uint8Array, first: number, values: SeriesPiece): void {
  for (let k = 0; k < values.length; k++) if (values[k]) setBit(bits, first + k);
}

/** Labels are copied a word at a time, and the next one overwrites the excess. */
const WORD = Int32Array.BYTES_PER_ELEMENT;

function toText(walk: Walk, length: number, labels: readonly string[]): { valueOffsets: Int32Array; data: Uint8Array } {
  const lengths = Int32Array.from(labels, (label) => Buffer.byteLength(label));
  const valueOffsets = new Int32Array(length + 1);
  walk((codes, row) => addLengths(valueOffsets.subarray(row), codes, lengths));
  const text = new DataView(new ArrayBuffer(valueOffsets[length] + WORD));
  const words = labels.map(wordsOf);
  walk((codes, row) => spell(text, valueOffsets.subarray(row), codes, words));
  return { valueOffsets, data: new Uint8Array(text.buffer, 0, valueOffsets[length]) };
}

function wordsOf(label: string): Int32Array {
  const words = new Int32Array(Math.ceil(Buffer.byteLength(label) / WORD));
  Buffer.from(words.buffer).write(label);
  return words;
}

function addLengths(offsets: Int32Array, codes: SeriesPiece, lengths: Int32Array): void {
  for (let k = 0, end = offsets[0]; k < codes.length; k++) {
    if (!Number.isNaN(codes[k])) end += lengths[codes[k] | 0];
    offsets[k + 1] = end;
  }
}

function spell(text: DataView, offsets: Int32Array, codes: SeriesPiece, labels: readonly Int32Array[]): void {
  for (let row = 0; row < codes.length; row++) {
    const words = labels[codes[row] | 0];
    for (let at = offsets[row], k = 0; at < offsets[row + 1]; at += WORD, k++) text.setInt32(at, words[k], true);
  }
}
