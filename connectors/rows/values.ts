// Row objects as database drivers give them, and what their values stand for.

export type Row = Record<string, unknown>;

export function isRow(item: unknown): item is Row {
  if (typeof item !== "object" || item === null || Array.isArray(item) || ArrayBuffer.isView(item)) return false;
  // Batches, tables and maps keep their values behind methods.
  return !(item instanceof Map) && typeof (item as Row).getChildAt !== "function";
}

/** A row that lacks the key has a missing value, even if the key is `constructor`. */
export const cellOf = (row: Row, name: string) => (Object.hasOwn(row, name) ? row[name] : undefined);

/** A value that no JavaScript type holds exactly: `units / 10 ** scale`. Times count seconds, and dates days. */
export interface Exact {
  type: "decimal" | "date" | "timestamp" | "instant" | "time";
  units: bigint;
  scale: number;
}

/** By the name of the class, so that the driver need not be installed: its type, its field and that field's scale. */
const DUCKDB = new Map<string, [type: Exact["type"], field: string, scale?: number]>([
  ["DuckDBDecimalValue", ["decimal", "value"]],
  ["DuckDBDateValue", ["date", "days", 0]],
  ["DuckDBTimeValue", ["time", "micros", 6]],
  ["DuckDBTimestampSecondsValue", ["timestamp", "seconds", 0]],
  ["DuckDBTimestampMillisecondsValue", ["timestamp", "millis", 3]],
  ["DuckDBTimestampValue", ["timestamp", "micros", 6]],
  ["DuckDBTimestampNanosecondsValue", ["timestamp", "nanos", 9]],
  ["DuckDBTimestampTZValue", ["instant", "micros", 6]],
]);

export function exactOf(value: object): Exact | undefined {
  const known = DUCKDB.get(value.constructor?.name);
  if (!known) return undefined;
  const [type, field, scale] = known;
  const fields = value as Record<string, number | bigint>;
  return { type, units: BigInt(fields[field]), scale: scale ?? Number(fields.scale) };
}

/** The text or the bytes that a driver's object wraps. Any other value is itself. */
export function unwrapped(value: unknown): unknown {
  const name = typeof value === "object" ? value?.constructor?.name : undefined;
  if (name === "DuckDBUUIDValue") return String(value);
  return name === "DuckDBBlobValue" ? (value as { bytes: Uint8Array }).bytes : value;
}
