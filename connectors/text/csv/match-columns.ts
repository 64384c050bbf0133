import { findColumn } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { quoted, type TextFile } from "../scan/file.js";

/** The file with its columns named as in `first`. Their order and case may differ, but it must have the same ones. */
export function matchColumns(file: TextFile, first: TextFile): TextFile {
  const [wanted, present] = [new Set(first.names), new Set(file.names)];
  const unmatched = first.names.filter((name) => !present.has(name));
  const names = file.names.map((name) => (wanted.has(name) ? name : (findColumn(name, unmatched) ?? name)));
  const matched = new Set(names);
  const missing = unmatched.find((name) => !matched.has(name));
  if (missing !== undefined) throw conflict(file, missing, first);
  const extra = names.length > wanted.size ? file.names.findLast((name) => !wanted.has(name)) : undefined;
  if (extra !== undefined) throw conflict(first, names.find((name) => !wanted.has(name)) ?? extra, file);
  return { ...file, names };
}

function conflict(lacks: TextFile, name: string, has: TextFile): UnshuffleError {
  return new UnshuffleError(
    "SCHEMA_CONFLICT",
    `${lacks.path} lacks the column ${quoted(name)} that ${has.path} has. Give all files the same columns.`,
  );
}
