import type { Task } from "../../src/exec/executor.js";
import type { Stored } from "../../src/exec/scratch.js";
import { readSeries } from "../../src/exec/series.js";
import type { AddedColumn, Rewrite } from "../../src/table/source.js";
import { ByteWriter } from "../byte-writer.js";
import { eachRow, loadChunk, syntaxOf } from "./chunks.js";
import { type Parcel, unpackRecords } from "./parcels.js";
import { reprintRows } from "./reprint.js";
import { codecOf } from "./scan/encoding.js";
import { bytesOf, type Chunk, placesOf, type TextFile } from "./scan/file.js";
import { printDouble } from "./scan/numbers.js";
import type { Edit, Spelling } from "./scan/syntax.js";

export type ColumnChange = Omit<Rewrite, "moves" | "pool">;

interface Rewriting extends ColumnChange {
  chunk: Chunk;
  inbox: Stored<Parcel>[];
  decimal: string;
  /** The style to write in, where that is not the chunk's own. */
  style: TextFile | undefined;
}

/** Only a first guess at the room needed. */
const TYPICAL_CELL_BYTES = 14;

/** Returns the chunk as it is to stand in the new file. */
export const rewriteTextTask: Task<Rewriting, Uint8Array> = {
  name: "rewrite-text",
  run({ chunk, inbox, decimal, style, ...columns }, scratch) {
    const { firstRow, rowCount } = chunk;
    const file = style ?? chunk.file;
    const syntax = syntaxOf(file);
    const loaded = loadChunk(chunk);
    const bytes = style ? reprintRows(loaded, chunk.file, style) : loaded;
    const arrivals = unpackRecords({ ...chunk, file }, inbox, columns.moving, scratch);
    const values = columns.append.map((column) => readSeries(scratch, column.values, firstRow, firstRow + rowCount));
    const spellers = columns.append.map((column) => spellerOf(column, syntax.spelling(decimal), file));

    const out = new ByteWriter(bytes.length + TYPICAL_CELL_BYTES * rowCount * values.length);
    const { rows, editor } = syntax.edit(editOf(file, columns), bytes, chunk.firstLine, out);
    const appended = values.map(() => "");
    let written = 0;
    eachRow(chunk, rows, (row) => {
      for (let k = 0; k < values.length; k++) appended[k] = spellers[k](values[k][row]);
      editor.gap(bytes, written, rows.start);
      editor.row(arrivals[row], appended);
      written = rows.end;
    });
    editor.gap(bytes, written, bytes.length);
    return codecOf(file.encoding).store(out.finish());
  },
};

export function editOf(
  file: TextFile,
  { moving, append, drop }: Pick<ColumnChange, "moving" | "append" | "drop">,
): Edit {
  return { moving: placesOf(file, moving), drop: placesOf(file, drop), append: append.map(({ name }) => name) };
}

/** Gives each value's cell, a character for each byte. */
export function spellerOf(column: AddedColumn, spelling: Spelling, file: TextFile): (value: number) => string {
  const orMissing = (spell: (value: number) => string) => (value: number) =>
    Number.isNaN(value) ? spelling.missing : spell(value);
  if (column.type === "int64") return orMissing((value) => spelling.literal(`${value}`));
  if (column.type === "double") return orMissing((value) => spelling.literal(printDouble(value)));
  const cells =
    column.type === "string"
      ? column.labels.map((label) => bytesOf(spelling.text(label), file))
      : ["false", "true"].map(spelling.literal);
  return orMissing((value) => cells[value]);
}
