// Turns row objects into Arrow batches. The rows wait in scratch, because the last one may still decide a column's type.
import * as arrow from "apache-arrow";
import { quote } from "../../src/base/column-names.js";
import { UnshuffleError } from "../../src/base/errors.js";
import { getValue, putValue, type Scratch, type Stored } from "../../src/exec/scratch.js";
import { batchOf } from "../arrow/batch.js";
import { bitmapBytes, setBit } from "../arrow/layout.js";
import { JSON_EXTENSION } from "../text/arrow-type.js";
import { type Exact, exactOf, type Row, unwrapped } from "./values.js";

const BATCH_ROWS = 2 ** 13;
const DECIMAL_DIGITS = 38;

type Cell = string | number | bigint | boolean | Uint8Array | Exact;
export type CellType = "text" | "json" | "double" | "integer" | "boolean" | "bytes" | Exact["type"];

interface Column {
  type?: CellType;
  /** The largest of its exact values. */
  scale: number;
  /** It holds an integer beyond 64 bits. */
  isWide: boolean;
}

/** A column that has no value in the piece is absent. */
type Piece = { rowCount: number; cells: Map<string, (Cell | undefined)[]> };

export class RowsToArrow {
  readonly #scratch: Scratch;
  readonly #columns = new Map<string, Column>();
  readonly #pieces: Stored<Piece>[] = [];
  #piece: Piece = { rowCount: 0, cells: new Map() };

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  get names(): string[] {
    return [...this.#columns.keys()];
  }

  add(row: Row): void {
    const { cells, rowCount } = this.#piece;
    for (const [name, value] of Object.entries(row)) {
      const column = this.#columns.get(name) ?? { scale: 0, isWide: false };
      this.#columns.set(name, column);
      if (value === null || value === undefined) continue;
      const [type, cell] = cellOf(unwrapped(value)) ?? this.#refuse("LOSSY_CONVERSION", name, "a value with no type");
      if (type !== (column.type ?? type)) this.#refuse("SCHEMA_CONFLICT", name, `${type} after ${column.type}`);
      column.type = type;
      if (typeof cell === "bigint") column.isWide ||= cell !== BigInt.asIntN(64, cell);
      else if (typeof cell === "object" && "units" in cell) column.scale = Math.max(column.scale, cell.scale);
      const values = cells.get(name) ?? [];
      values[rowCount] = cell;
      cells.set(name, values);
    }
    if (++this.#piece.rowCount === BATCH_ROWS) this.#store();
  }

  /** `known` gives the types that values cannot show: of whole numbers, and of columns that are always null. */
  *batches(known: ReadonlyMap<string, CellType>): Iterable<arrow.RecordBatch> {
    if (this.#piece.rowCount > 0) this.#store();
    const columns = [...this.#columns].map(([name, column]) => ({
      ...column,
      name,
      type: known.get(name) ?? column.type,
    }));
    const fields = columns.map((column) => {
      const metadata = new Map(column.type === "json" ? [JSON_EXTENSION] : []);
      return new arrow.Field(column.name, arrowTypeOf(column), true, metadata);
    });
    const schema = new arrow.Schema(fields);
    for (const key of this.#pieces) {
      const { rowCount, cells } = getValue(this.#scratch, key);
      const valuesOf = (name: string) => Array.from({ length: rowCount }, (_, row) => cells.get(name)?.[row] ?? null);
      const data = columns.map(({ name, scale }, k) => dataOf(fields[k], valuesOf(name), scale));
      yield batchOf(schema, data, rowCount);
    }
  }

  #store(): void {
    this.#pieces.push(putValue(this.#scratch, `rows-${this.#pieces.length}`, this.#piece));
    this.#piece = { rowCount: 0, cells: new Map() };
  }

  #refuse(code: "LOSSY_CONVERSION" | "SCHEMA_CONFLICT", name: string, found: string): never {
    const row = this.#pieces.length * BATCH_ROWS + this.#piece.rowCount;
    throw new UnshuffleError(
      code,
      `Row ${row} holds ${found} in ${quote(name)}. Convert the column to one plain type.`,
    );
  }
}

function cellOf(value: unknown): [CellType, Cell] | undefined {
  if (typeof value === "string") return ["text", value];
  if (typeof value === "number") return ["double", value];
  if (typeof value === "bigint") return ["integer", value];
  if (typeof value === "boolean") return ["boolean", value];
  if (typeof value !== "object" || value === null) return undefined;
  // A copy, since the producer may fill its buffer again.
  if (value instanceof Uint8Array) return ["bytes", new Uint8Array(value)];
  if (value instanceof Date && value.toJSON()) return ["instant", { type: "instant", units: BigInt(+value), scale: 3 }];
  const exact = exactOf(value);
  if (exact) return [exact.type, exact];
  return isJson(value) ? ["json", JSON.stringify(value)] : undefined;
}

/** Anything deeper is taken for a cycle. */
const MAX_DEPTH = 64;

/** Whether JSON keeps all of the value. */
function isJson(value: unknown, depth = 0): boolean {
  if (typeof value !== "object") return ["string", "boolean"].includes(typeof value) || Number.isFinite(value);
  if (value === null) return true;
  const isPlain = [Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value));
  return isPlain && depth < MAX_DEPTH && Object.values(value).every((item) => isJson(item, depth + 1));
}

function arrowTypeOf({ type = "text", scale, isWide }: Column): arrow.DataType {
  const decimal = new arrow.Decimal(scale, DECIMAL_DIGITS, 128);
  const types: Record<CellType, arrow.DataType> = {
    text: new arrow.Utf8(),
    json: new arrow.Utf8(),
    bytes: new arrow.Binary(),
    boolean: new arrow.Bool(),
    double: new arrow.Float64(),
    integer: isWide ? decimal : new arrow.Int64(),
    decimal,
    date: new arrow.DateDay(),
    time: new arrow.TimeMicrosecond(),
    // Units count from seconds in steps of 1000.
    timestamp: new arrow.Timestamp(scale / 3),
    instant: new arrow.Timestamp(scale / 3, "UTC"),
  };
  return types[type];
}

function dataOf({ name, type }: arrow.Field, cells: (Cell | null)[], scale: number): arrow.Data {
  const { DataType } = arrow;
  if (DataType.isUtf8(type) || DataType.isBinary(type) || DataType.isBool(type) || DataType.isFloat(type)) {
    return arrow.vectorFromArray(cells, type).data[0];
  }
  // The builders would pass these through doubles.
  const words = DataType.isDate(type) ? 1 : DataType.isDecimal(type) ? 4 : 2;
  const limit = words === 4 ? 10n ** BigInt(DECIMAL_DIGITS) : 1n << BigInt(32 * words - 1);
  const [values, validity] = [new Int32Array(words * cells.length), new Uint8Array(bitmapBytes(cells.length))];
  for (const [row, cell] of (cells as (Exact | bigint | number | null)[]).entries()) {
    if (cell === null) continue;
    const units = typeof cell === "object" ? cell.units * 10n ** BigInt(scale - cell.scale) : BigInt(cell);
    if (units >= limit || units < -limit) {
      throw new UnshuffleError("LOSSY_CONVERSION", `${quote(name)} holds a value beyond ${type}. Convert it to text.`);
    }
    for (let k = 0; k < words; k++) values[words * row + k] = Number(BigInt.asIntN(32, units >> BigInt(32 * k)));
    setBit(validity, row);
  }
  return new arrow.Data(type, 0, cells.length, -1, [undefined, new type.ArrayType(values.buffer), validity]);
}
