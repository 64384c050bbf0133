import type { Data, Field, RecordBatch, Schema } from "apache-arrow";
import type { Warning } from "../base/errors.js";
import type { Executor } from "../exec/executor.js";
import type { Stored } from "../exec/scratch.js";
import type { Series } from "../exec/series.js";
import type { Moves } from "./moves.js";
import type { Plan } from "./plan.js";

/**
 * How the model wants a column.
 * - `number`: numbers, decimals, booleans (0 and 1) and times (epoch milliseconds). Text is an error.
 * - `category`: any flat type. Values get the same level exactly when they are equal, 64-bit integers too.
 * - `either`: text and booleans as categories, the rest as numbers.
 * - `any`: whichever `Kind` suits its values, the same in every format. No type or spelling is an error.
 */
export interface ColumnRequest {
  name: string;
  as: "number" | "category" | "either" | "any";
}

/**
 * What a column was staged as. Only `any` gives the last two, and it gives
 * - `number` for numbers, decimals, durations and times of day (both in milliseconds);
 * - `category` for text and booleans, for codes with leading zeros, and for integers beyond 2⁵³;
 * - `time` for dates and timestamps, as epoch milliseconds;
 * - `opaque` for nested, binary and unknown types, which are staged as `NULL_COLUMN`.
 *
 * Text of which 95% plainly spells numbers, or times, is staged as those, and the rest of it as null.
 */
export type Kind = "number" | "category" | "time" | "opaque";

/** Row i holds `levels[codes[i]]`, or null where the code is -1. Each part has levels of its own. */
export interface Categories {
  codes: Int32Array;
  levels: string[];
}

/** `Categories` as they are stored. Level k is characters `offsets[k]` to `offsets[k + 1] - 1` of the text in `bytes`. */
export interface PackedCategories {
  codes: Int32Array;
  offsets: Uint32Array;
  bytes: Uint8Array;
  /** Both have characters of one size, and lose nothing, not even half a surrogate pair. */
  encoding: "latin1" | "utf16le";
}

/** NaN stands for null. */
export type ColumnValues = Float64Array | Categories;

/** Where a task finds one requested column of one part. */
export type ColumnOrigin =
  | { in: "memory"; values: ColumnValues }
  | { in: "scratch"; numbers: string }
  | { in: "scratch"; categories: Stored<PackedCategories> }
  | { in: "file"; reader: string; place: unknown }
  | { in: "constant"; value: number | { level: string | null } };

export const NULL_COLUMN: ColumnOrigin = { in: "constant", value: { level: null } };

/** Consecutive rows that one task reads whole: never empty, and at most `partRows(columnCount)` of them. */
export interface Part {
  firstRow: number;
  rowCount: number;
  /** One per request. */
  columns: ColumnOrigin[];
}

/** Parts are the unit of parallel work and of memory: 2¹⁷ rows, fewer where that would pass 128 MiB. */
export function partRows(columnCount: number): number {
  return Math.min(2 ** 17, Math.floor(2 ** 24 / columnCount));
}

/** The requested columns of a table, ready for any number of passes. */
export interface Staged {
  rowCount: number;
  /** What each request turned out to be. */
  kinds: Kind[];
  parts: Part[];
  warnings: Warning[];
}

/** A column to append. A `string` column's numbers index its labels. */
export type AddedColumn =
  | { name: string; values: Series; type: "boolean" | "int64" | "double" }
  | { name: string; values: Series; type: "string"; labels: readonly string[] };

/** The change from input to output. A repair appends columns and an undo drops them. */
export interface Rewrite {
  /** The columns that make up a record. */
  moving: readonly string[];
  moves: Moves;
  /** Where the records beyond the table's own come from. */
  pool?: Pool;
  append: readonly AddedColumn[];
  drop: readonly string[];
}

/** A table that records are pulled from. */
export type RecordTable = Pick<Source, "schema" | "batches" | "verbatim">;

/** Another table's records, numbered on from the input's: its row k is record `first + k`. */
export interface Pool {
  first: number;
  table: RecordTable;
  /** Those that rows pull, in the types of `fields`. A value that does not fit is an error that names the column. */
  pulled(plan: Plan, fields: Field[]): AsyncIterable<Pulled>;
}

/** Row `takers[k]` takes row k of the columns. */
export interface Pulled {
  takers: Float64Array;
  columns: Data[];
}

/** One table in one format, in one file or several. Rows are numbered through the files, in order. */
export interface Source {
  readonly columnNames: readonly string[];
  stage(requests: readonly ColumnRequest[], executor: Executor): Promise<Staged>;
  /** The row count of each file. */
  rowCounts(): Promise<number[]>;
  /** The table in Arrow's types. A column that Arrow cannot hold exactly is an error that names it. */
  schema(columns?: readonly string[]): Promise<Schema>;
  /** The key-value metadata of one file, where `schema` gives that of the first. */
  metadataOf?(file: number): Promise<Map<string, string>>;
  /** No batch spans two files. */
  batches(columns?: readonly string[]): AsyncIterable<RecordBatch>;
  /** Of text: the same table, with these columns read as text whatever they spell. */
  verbatim?(columns: readonly string[]): RecordTable;
  /**
   * Writes file k again at `targets[k]`, in its own format and with nothing else changed.
   * Formats that lose nothing on the way through `batches` leave this out.
   */
  rewrite?(change: Rewrite, targets: readonly string[], executor: Executor): Promise<void>;
  /** Of text, which `batches` would respell: like `rewrite`, but with another delimiter or with one target for all. */
  reprint?(change: Rewrite, targets: readonly string[], executor: Executor, delimiter?: string): Promise<void>;
}

/** A file format. Callers own temporary names, renames and clean-up. */
export interface Connector<Options = unknown> {
  /** Columns match by name; a conflict between the files is an error that names file and column. */
  open(paths: readonly string[], options: Options): Promise<Source>;
  /** The bytes of a new file. A value that the format cannot keep is an error that names the column. */
  encode(schema: Schema, batches: AsyncIterable<RecordBatch>, options: Options): AsyncIterable<Uint8Array>;
}
