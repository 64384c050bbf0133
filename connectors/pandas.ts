// The description of a data frame that pandas keeps in the metadata of Parquet and Arrow files:
// https://pandas.pydata.org/docs/development/developer.html
import { appendEntries, removeEntries, splitAtList } from "./json-list.js";

export const PANDAS_KEY = "pandas";

const TYPES = {
  boolean: { pandas_type: "bool", numpy_type: "bool" },
  int64: { pandas_type: "int64", numpy_type: "int64" },
  double: { pandas_type: "float64", numpy_type: "float64" },
  string: { pandas_type: "unicode", numpy_type: "object" },
  date: { pandas_type: "date", numpy_type: "object" },
};

export interface ColumnChange {
  append: readonly { name: string; type: keyof typeof TYPES }[];
  drop: readonly string[];
}

/** Describes a column, or one level of the columns' labels. */
interface Entry {
  name: unknown;
  field_name?: unknown;
  pandas_type?: unknown;
  numpy_type?: unknown;
}

/** Holds the description as it was before its labels had to change. */
const NOTE = "unshuffle:original";

/** Dropping what was appended gives back the very same text. A text that makes no sense stays as it is. */
export function updatePandas(text: string, { append, drop }: ColumnChange): string {
  const depth = listOf(text, "column_indexes").length;
  // Earlier versions gave each added column a flat label, whatever the depth.
  const depths = depth > 1 ? [depth, 1] : [1];
  const dropped = drop.flatMap((name) =>
    Object.values(TYPES).flatMap((type) => depths.map((levels) => entryOf(name, type, levels))),
  );
  const kept = drop.length === 0 ? text : withOwnLabels(removeEntries(text, dropped));
  if (append.length === 0) return kept;
  const added = append.map(({ name, type }) => entryOf(name, TYPES[type], depth));
  return appendEntries(withTextLabels(kept), "columns", added);
}

/** The same for the metadata of an Arrow schema. */
export function withPandasUpdated(metadata: ReadonlyMap<string, string>, change: ColumnChange): Map<string, string> {
  return new Map([...metadata].map(([key, text]) => [key, key === PANDAS_KEY ? updatePandas(text, change) : text]));
}

export const isDescribed = (metadata: ReadonlyMap<string, string>, name: string) =>
  listOf(metadata.get(PANDAS_KEY) ?? "", "columns").some((column) => column.field_name === name);

/** Under several levels of labels, pandas evaluates each name as a tuple, and takes `("a", "")` for plain `a`. */
function entryOf(name: string, type: object, depth: number): object {
  const label = depth > 1 ? `(${JSON.stringify(name)}${', ""'.repeat(depth - 1)})` : name;
  return { name: label, field_name: name, ...type, metadata: null };
}

/** pandas casts all labels to their level's type, and fails on a new name. So each level must admit any object. */
function withTextLabels(text: string): string {
  const [levels, columns] = [listOf(text, "column_indexes"), listOf(text, "columns")];
  if (levels.every(admitsText) || columns.length === 0) return text;
  const indexColumns: unknown[] = listOf(text, "index_columns");
  const mixed = { pandas_type: "mixed", numpy_type: "object", metadata: null };
  const newLevels = levels.map((level) => (admitsText(level) ? level : { ...level, ...mixed }));
  const newColumns = columns.map((column) =>
    indexColumns.includes(column.field_name) ? column : { ...column, name: typedLabel(column.name, levels) },
  );
  const changed = withList(withList(text, "column_indexes", newLevels), "columns", newColumns);
  return changed.replace("{", () => `{"${NOTE}": ${JSON.stringify(text)}, `);
}

/** The reverse, once nothing else has changed since. */
function withOwnLabels(text: string): string {
  const noted = new RegExp(`^\\s*\\{"${NOTE}": ("[^"\\\\]*(?:\\\\.[^"\\\\]*)*")`).exec(text);
  const original = noted && parse(noted[1]);
  return typeof original === "string" && withTextLabels(original) === text ? original : text;
}

const admitsText = ({ pandas_type: type }: Entry) => /^(unicode|string|bytes|object|mixed.*)$/.test(String(type));

/** With no cast to follow, a label that is a number must be written as one. Others, such as dates, become text. */
function typedLabel(label: unknown, levels: readonly Entry[]): unknown {
  if (typeof label !== "string") return label;
  const isNumber = (text: string, level?: Entry) =>
    /^(u?int|float)\d/i.test(String(level?.pandas_type)) &&
    String(Number(text)) === text.replace(/\.0$/, "") &&
    /^-?\d/.test(text);
  if (levels.length === 1) return isNumber(label, levels[0]) ? Number(label) : label;
  let depth = 0;
  return label.replace(/'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\w+/g, (item) =>
    isNumber(item.slice(1, -1), levels[depth++]) && /^['"]/.test(item) ? item.slice(1, -1) : item,
  );
}

function listOf(text: string, key: string): Entry[] {
  const list = parse(splitAtList(text, key)?.[1] ?? "");
  return Array.isArray(list) && !list.includes(null) ? list : [];
}

function withList(text: string, key: string, entries: readonly Entry[]): string {
  const parts = splitAtList(text, key);
  return parts ? parts[0] + JSON.stringify(entries) + parts[2] : text;
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
