import { csvSyntax } from "./csv/syntax.js";
import { jsonlSyntax } from "./jsonl/syntax.js";
import { codecOf } from "./scan/encoding.js";
import { type Chunk, changedError, readBytes, type TextFile } from "./scan/file.js";
import type { Rows, Syntax } from "./scan/syntax.js";

export function syntaxOf(file: TextFile): Syntax {
  const { dialect } = file;
  return dialect.format === "csv" ? csvSyntax({ ...file, dialect }) : jsonlSyntax({ ...file, dialect });
}

export function loadChunk({ file, start, end }: Chunk): Buffer {
  const stored = readBytes(file.path, start, end);
  if (stored.length < end - start) throw changedError(file.path);
  return codecOf(file.encoding).load(stored);
}

/** Calls `visit` at each of the chunk's rows, numbered from 0. */
export function eachRow({ file, rowCount }: Chunk, rows: Rows, visit: (row: number) => void): void {
  let row = 0;
  for (; row < rowCount && rows.next(); row++) visit(row);
  if (row < rowCount || rows.next()) throw changedError(file.path);
}
