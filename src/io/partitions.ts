import { UnshuffleError, type Warning } from "../base/errors.js";
import { lowerBound } from "../table/moves.js";
import { quote } from "./failure.js";
import type { Layout } from "./layout.js";

/** A column that Hive's `key=value` folder names spell out. */
export interface PartitionColumn {
  name: string;
  type: "integer" | "double" | "date" | "text";
  /** One per file. */
  values: (string | null)[];
  /** Where the names leave a value open. */
  warning?: Warning;
}

/** As Hive, Spark, pyarrow and Polars write a null. */
const HIVE_NULL = "__HIVE_DEFAULT_PARTITION__";
/** As older versions of DuckDB write a null, and as the others write this very text. */
const DOUBTFUL_NULL = "NULL";

export function partitionColumns(files: readonly { name: string; layout: Layout }[]): PartitionColumn[] {
  const partitions = files.map(({ layout }) => partitionOf(layout));
  const names = [...new Set(partitions.flatMap((partition) => [...partition.keys()]))];
  // One writer spells its nulls one way.
  const nullText = partitions.some((one) => [...one.values()].includes(HIVE_NULL)) ? HIVE_NULL : DOUBTFUL_NULL;
  return names.map((name) => {
    const values = partitions.map((partition, k) => {
      const value = partition.get(name);
      if (value !== undefined) return value === nullText ? null : decodeEscapes(value);
      throw new UnshuffleError(
        "SCHEMA_CONFLICT",
        `${quote(files[k].name)} lies in no folder that gives its ${quote(name)}, as other files do. Move it or leave it out.`,
      );
    });
    const warning = nullText === DOUBTFUL_NULL && values.includes(null) ? nullAssumed(name) : undefined;
    return { name, type: typeOf(values.filter((value) => value !== null)), values, warning };
  });
}

const nullAssumed = (name: string): Warning => ({
  code: "PARTITION_NULL_ASSUMED",
  message: `The folder ${quote(`${name}=NULL`)} is read as null, as DuckDB reads it. If the text NULL is meant, write a folder, which keeps the name.`,
});

/** A date as epoch milliseconds, and null as NaN. */
export function numberOf({ type, values }: PartitionColumn, file: number): number {
  const value = values[file];
  if (value === null) return Number.NaN;
  return type === "date" ? Date.parse(value) : Number(value);
}

/** `borders` are the first row of each file. */
export const fileOf = (borders: readonly number[], row: number) => lowerBound(borders, row + 1) - 1;

/** The values keep their escapes. */
function partitionOf(layout: Layout): Map<string, string> {
  const pairs = layout.slice(0, -1).flatMap((folder): [string, string][] => {
    const equals = folder.indexOf("=");
    return equals > 0 ? [[decodeEscapes(folder.slice(0, equals)), folder.slice(equals + 1)]] : [];
  });
  return new Map(pairs);
}

/** A percent sign that starts no valid escape stands for itself, as in Hive. */
function decodeEscapes(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** A type is taken only if it loses nothing, so `007` and `1.50` stay text. */
function typeOf(values: readonly string[]): PartitionColumn["type"] {
  if (values.length === 0) return "text";
  if (values.every((value) => isNumber(value) && Number.isSafeInteger(Number(value)))) return "integer";
  // Spark writes a whole double as 1.0.
  if (values.every((value) => isNumber(value.replace(/\.0$/, "")))) return "double";
  return values.every(isDate) ? "date" : "text";
}

function isNumber(text: string): boolean {
  return Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER && String(Number(text)) === text;
}

function isDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true;
}
