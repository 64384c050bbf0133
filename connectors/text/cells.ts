import { eachRow, loadChunk, syntaxOf } from "./chunks.js";
import { type Chunk, placesOf } from "./scan/file.js";
import type { Syntax } from "./scan/syntax.js";

/** A chunk in memory. */
export interface Loaded {
  chunk: Chunk;
  syntax: Syntax;
  bytes: Buffer;
}

/** Takes the cells of one column, in order. */
export interface CellSink {
  add(row: number, start: number, end: number, line: number): void;
}

/** Hands each named column's cells to a sink of its own, in one pass over the chunk. */
export function readCells<Sink extends CellSink>(
  chunk: Chunk,
  names: readonly string[],
  sinkOf: (loaded: Loaded, k: number) => Sink,
): Sink[] {
  const loaded = { chunk, syntax: syntaxOf(chunk.file), bytes: loadChunk(chunk) };
  const sinks = names.map((_, k) => sinkOf(loaded, k));
  const places = placesOf(chunk.file, names);
  const rows = loaded.syntax.rows(loaded.bytes, chunk.firstLine, true);
  eachRow(chunk, rows, (row) => {
    const { starts, ends, line } = rows;
    for (let k = 0; k < sinks.length; k++) sinks[k].add(row, starts[places[k]], ends[places[k]], line);
  });
  return sinks;
}
