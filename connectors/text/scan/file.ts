import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { UnshuffleError } from "../../../src/base/errors.js";
import type { CsvDialect, JsonlDialect } from "./dialect.js";
import { codecOf } from "./encoding.js";

/** All that a task needs to know to read and write one file. Plain data. */
export interface TextFile<Dialect = CsvDialect | JsonlDialect> {
  path: string;
  encoding: string;
  names: string[];
  dialect: Dialect;
}

/** The start of a line: its byte offset, its number from 1, and how many of the file's rows precede it. */
export interface Mark {
  offset: number;
  line: number;
  row: number;
}

/** A file with the places where it can be cut: the first follows the header, and the last is its end. */
export interface IndexedFile {
  file: TextFile;
  marks: Mark[];
}

/** Whole lines of one file. */
export interface Chunk {
  file: TextFile;
  start: number;
  end: number;
  firstLine: number;
  /** Counted through all the files. */
  firstRow: number;
  rowCount: number;
}

/** Small enough to spread a file over the threads, large enough that a task's overhead is nothing. */
const CHUNK_BYTES = 2 ** 23;

export function chunksOf(files: readonly IndexedFile[], maxRows: number): Chunk[] {
  const chunks: Chunk[] = [];
  let firstRow = 0;
  for (const { file, marks } of files) {
    let from = marks[0];
    for (let k = 1; k < marks.length; k++) {
      const [to, next] = [marks[k], marks.at(k + 1)];
      if (next && next.row - from.row <= maxRows && next.offset - from.offset <= CHUNK_BYTES) continue;
      const rowCount = to.row - from.row;
      chunks.push({ file, start: from.offset, end: to.offset, firstLine: from.line, firstRow, rowCount });
      firstRow += rowCount;
      from = to;
    }
  }
  return chunks;
}

/** Fewer bytes than asked for where the file ends. Synchronous, as parsing them takes far longer than reading them. */
export function readBytes(path: string, start: number, end: number): Buffer {
  const file = openSync(path, "r");
  try {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, fstatSync(file).size) - start));
    let filled = 0;
    while (filled < bytes.length) {
      const count = readSync(file, bytes, filled, bytes.length - filled, start + filled);
      if (count === 0) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  } finally {
    closeSync(file);
  }
}

export function changedError(path: string): UnshuffleError {
  return new UnshuffleError("INPUT_CHANGED", `${path} changed while it was being read. Run again when it is complete.`);
}

/** Users' text in a message: on one line, and short. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** Where the named columns stand in one file. */
export function placesOf(file: TextFile, names: readonly string[]): number[] {
  const places = new Map(file.names.map((name, place) => [name, place]));
  return names.map((name) => {
    const place = places.get(name);
    if (place === undefined) throw new UnshuffleError("UNKNOWN_COLUMN", `${file.path} has no column ${quoted(name)}.`);
    return place;
  });
}

/** New text for a file, as one character for each byte. */
export function bytesOf(text: string, { path, encoding }: TextFile): string {
  const bytes = codecOf(encoding).encode(text);
  if (bytes) return bytes.toString("latin1");
  throw new UnshuffleError(
    "LOSSY_CONVERSION",
    `${path} is in ${encoding}, which cannot hold ${quoted(text)}. Save it as UTF-8.`,
  );
}
