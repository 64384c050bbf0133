import { UnshuffleError } from "../base/errors.js";
import { lowerBound } from "../table/moves.js";
import { quote } from "./failure.js";
import type { Layout } from "./layout.js";

/** A column that Hive's `key=value` folder names spell out. */
export interface PartitionColumn {
  name: string;
  type: "integer" | "double" | "date" | "text";
  /** One per file. */
  values: (string | null)[];
}

/** As Hive and Spark write a null, and as older versions of DuckDB do. */
const NULLS = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

export function partitionColumns(files: readonly { name: string; layout: Layout }[]): PartitionColumn[] {
  const partitions = files.map(({ layout }) => partitionOf(layout));
  const names = [...new Set(partitions.flatMap((partition) => [...partition.keys()]))];
  return names.map((name) => {
    const values = partitions.map((partition, k) => {
      const value = partition.get(name);
      if (value !== undefined) return NULLS.includes(value) ? null : value;
      throw new UnshuffleError(
        "SCHEMA_CONFLICT",
        `${quote(files[k].name)} lies in no folder that gives its ${quote(name)}, as other files do. Move it or leave it out.`,
      );
    });
    return { name, type: typeOf(values.filter((value) => value !== null)), values };
  });
}

/** A date as epoch milliseconds, and null as NaN. */
export function numberOf({ type, values }: PartitionColumn, file: number): number {
  const value = values[file];
  if (value === null) return Number.NaN;
  return type === "date" ? Date.parse(value) : Number(value);
}

/** `borders` are the first row of each file. */
export const fileOf = (borders: readonly number[], row: number) => lowerBound(borders, row + 1) - 1;

function partitionOf(layout: Layout): Map<string, string> {
  const pairs = layout.slice(0, -1).flatMap((folder): [string, string][] => {
    const equals = folder.indexOf("=");
    return equals > 0 ? [[decodeEscapes(folder.slice(0, equals)), decodeEscapes(folder.slice(equals + 1))]] : [];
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
