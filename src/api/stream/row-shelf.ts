import type { Row } from "../../../connectors/rows/values.js";
import type { RecordKind } from "../../table/relocation.js";

/** The rows themselves, or their place among those that must stay on the heap. */
export type PackedRows = Row[] | number;

/** What a value costs besides its contents. */
const VALUE_BYTES = 16;
/** Anything deeper is taken for a cycle. */
const MAX_DEPTH = 32;

const PLAIN_BYTES = new Set<unknown>([Buffer.prototype, Uint8Array.prototype]);

/** Roughly the size of plain data. NaN for what serialising would change, such as a function or a class's instance. */
export function plainBytes(value: unknown, depth = 0): number {
  if (typeof value === "string") return VALUE_BYTES + value.length;
  if (typeof value === "function" || typeof value === "symbol" || depth > MAX_DEPTH) return Number.NaN;
  if (typeof value !== "object" || value === null) return VALUE_BYTES;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return VALUE_BYTES;
  if (PLAIN_BYTES.has(prototype)) return VALUE_BYTES + (value as Uint8Array).length;
  if (prototype !== Object.prototype && prototype !== Array.prototype) return Number.NaN;
  let bytes = VALUE_BYTES;
  for (const item of Object.values(value)) {
    bytes += plainBytes(item, depth + 1);
    if (Number.isNaN(bytes)) break;
  }
  return bytes;
}

/** Readies rows for scratch. Those that hold more than plain data stay in memory, so that every value comes back as it was. */
export function rowShelf(): RecordKind<Row[], PackedRows> {
  const unserialisable: Row[][] = [];
  return {
    rowCount: (rows) => rows.length,
    byteLength: (rows) => plainBytes(rows) || 0,
    take(chunks, spans) {
      const taken: Row[] = [];
      spans.forEachRow((chunk, row) => taken.push(chunks[chunk][row]));
      return taken;
    },
    pack: (rows) => (Number.isNaN(plainBytes(rows)) ? unserialisable.push(rows) - 1 : rows),
    unpack: (packed) => (typeof packed === "number" ? unserialisable[packed] : packed),
  };
}
