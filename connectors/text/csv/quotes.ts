import type { Punctuation } from "../scan/dialect.js";

type Escape = Punctuation["escape"];

/** A field's value. A field that is not quoted as a whole stands for itself. */
export function unquote(field: string, mark: Escape = '"'): string {
  const inner = field.includes('"') ? /^[ \t]*"(.*)"[ \t]*$/s.exec(field)?.[1] : undefined;
  if (inner === undefined) return field;
  if (mark === '"' && !inner.replaceAll('""', "").includes('"')) return inner.replaceAll('""', '"');
  // Also where the file's first rows showed no backslash, since such a field has no other reading.
  return inner.replace(ESCAPED, "").includes('"') ? field : inner.replace(ESCAPED, (pair) => pair[1]);
}

const ESCAPED = /\\["\\]|""/g;

export function quote(text: string, mark: Escape): string {
  return `"${mark === '"' ? text.replaceAll('"', '""') : text.replace(/["\\]/g, "\\$&")}"`;
}
