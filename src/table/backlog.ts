// The rows of a stream that have come in and are still needed. Rows are numbered from the stream's first.
import type { AddedColumn, Source } from "./source.js";

/** Consecutive rows that are ready to go out. */
export interface Release {
  start: number;
  /** For each row, the row whose record it takes. */
  sources: Float64Array;
  /** The columns that make up a record. */
  moving: readonly string[];
  append: readonly { column: AddedColumn; values: Float64Array }[];
}

export interface Backlog<Output> {
  /** So far: row objects and JSON Lines may bring more. */
  readonly columnNames: readonly string[];
  /** How many rows have come. */
  readonly end: number;
  add(item: unknown): void;
  /** No more items will come. */
  seal?(): void;
  /** Rows `start` to `end - 1`, as a table of their own. */
  slice(start: number, end: number): Pick<Source, "stage">;
  /** A stream with no rows still gets one release, which may carry its header or schema. */
  release(release: Release): Output[];
  /** No row before this one will be asked for again. */
  forget(row: number): void;
}
