import type { ByteWriter } from "../../byte-writer.js";

/** A cursor over the rows in some bytes. It makes no object for a row or a cell. */
export interface Rows {
  readonly bytes: Buffer;
  /** Moves to the next row, past blank lines. False when no complete row is left. */
  next(): boolean;
  /** Where the row stands, without its line end. */
  readonly start: number;
  readonly end: number;
  readonly line: number;
  /** Where each column's cell stands, quotes and padding included. A cell that the row lacks is empty. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** The start of the first line not yet read, and its number. */
  readonly position: number;
  readonly nextLine: number;
}

/** How a format spells new values. */
export interface Spelling {
  missing: string;
  text(text: string): string;
  /** A number, with a decimal point, or a boolean. */
  literal(literal: string): string;
}

/** A change to each row of one file. Columns are numbered as in that file. */
export interface Edit {
  moving: number[];
  drop: number[];
  append: string[];
}

/** A row's new cells: that of column `moving[k]` runs from `borders[k]` to `borders[k + 1]`. */
export interface Arrival {
  bytes: Buffer;
  borders: Int32Array;
}

export interface Editor {
  /** Writes what stands before the first row. */
  head(bytes: Buffer): void;
  /** Writes what stands between rows: line ends and blank lines. */
  gap(bytes: Buffer, start: number, end: number): void;
  /** Writes the cursor's row. `appended` are spelled already. */
  row(arrival: Arrival | undefined, appended: readonly string[]): void;
}

/** What sets one text format apart from another, bound to one file. */
export interface Syntax {
  /** `final` says that the bytes end where a line or the file does. */
  rows(bytes: Buffer, firstLine: number, final: boolean): Rows;
  /** A cell's value, with quotes and escapes resolved. */
  text(bytes: Buffer, start: number, end: number): string;
  spelling(decimal: string): Spelling;
  /** An editor of the rows in `bytes`, with the cursor that it follows. */
  edit(edit: Edit, bytes: Buffer, firstLine: number, out: ByteWriter): { rows: Rows; editor: Editor };
}
