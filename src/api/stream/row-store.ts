import { settleKinds } from "../../../connectors/text/settle.js";
import { UnshuffleError } from "../../base/errors.js";
import type { Executor } from "../../exec/executor.js";
import { getValue, putValue, type Scratch, type Stored } from "../../exec/scratch.js";
import { readSeries } from "../../exec/series.js";
import { PartWriter } from "../../table/part-writer.js";
import { Relocation } from "../../table/relocation.js";
import type { AddedColumn, ColumnRequest, Rewrite, Staged } from "../../table/source.js";
import { columnOf, declaredBy, typeOf } from "./row-cells.js";
import { type PackedRows, plainBytes, type Row, rowShelf } from "./row-shelf.js";
import { copying, PIECE_BYTES, remembering, type Store } from "./store.js";

/** A byte of an object takes far longer to copy than a byte of a column. */
const ROW_PIECE_BYTES = PIECE_BYTES / 8;
/** Stands in for the size of a row that holds more than plain data. */
const UNKNOWN_ROW_BYTES = 2 ** 9;

/** The table's columns are all the keys that any row has. */
export class RowStore implements Store {
  readonly #executor: Executor;
  readonly #scratch: Scratch;
  readonly #shelf = rowShelf();
  readonly #pieces: Stored<PackedRows>[] = [];
  /** Every key, with the types of its values. */
  readonly #types = new Map<string, number>();
  #pending: Row[] = [];
  #pendingBytes = 0;
  #rowCount = 0;

  constructor(executor: Executor) {
    this.#executor = executor;
    this.#scratch = copying(executor.scratch);
  }

  get columnNames(): string[] {
    return [...this.#types.keys()];
  }

  add(item: unknown): Promise<void> | undefined {
    if (!isRow(item)) {
      throw new UnshuffleError(
        "UNSUPPORTED_INPUT",
        `Item ${this.#rowCount} of the stream is no row object. Send only row objects or only Arrow record batches.`,
      );
    }
    // A copy, because some producers use one object for every row.
    const row = { ...item };
    for (const name in row) {
      const known = this.#types.get(name);
      const types = (known ?? 0) | typeOf(row[name]);
      if (types !== known) this.#types.set(name, types);
    }
    this.#pending.push(row);
    this.#pendingBytes += plainBytes(row) || UNKNOWN_ROW_BYTES;
    this.#rowCount++;
    return this.#pendingBytes >= ROW_PIECE_BYTES ? this.seal() : undefined;
  }

  seal(): Promise<void> {
    this.#pieces.push(putValue(this.#scratch, `rows-${this.#pieces.length}`, this.#shelf.pack(this.#pending)));
    [this.#pending, this.#pendingBytes] = [[], 0];
    return this.#executor.checkpoint("receiving", this.#rowCount, 0);
  }

  async stage(requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
    const kinds = requests.map(({ name, as }) => declaredBy(this.#types.get(name) ?? 0, as));
    const writer = new PartWriter(requests.length, executor);
    let firstRow = 0;
    for await (const rows of this.#chunks("reading")) {
      await writer.add(rows.length, (k, start, count) =>
        columnOf(rows.slice(start, start + count), requests[k].name, kinds[k], firstRow + start),
      );
      firstRow += rows.length;
    }
    return settleKinds(await writer.finish(), kinds, executor);
  }

  async *rewritten({ moving, moves, append }: Rewrite): AsyncIterable<Row[]> {
    const relocation = new Relocation(moves, this.#shelf, this.#scratch);
    await relocation.collect(this.#chunks("writing"));
    const series = remembering(this.#scratch);
    let firstRow = 0;
    for await (const rows of this.#chunks("writing")) {
      const taken = relocation.spansOf(firstRow, rows.length);
      const donors = taken ? this.#shelf.take([rows, ...taken.arrivals], taken.spans) : rows;
      const added = append.map(({ values }) => readSeries(series, values, firstRow, firstRow + rows.length));
      firstRow += rows.length;
      yield rows.map((row, k) => {
        const repaired = withRecord(row, donors[k], moving);
        for (const [j, column] of append.entries()) repaired[column.name] = addedCell(column, added[j][k]);
        return repaired;
      });
    }
  }

  async *#chunks(stage: string): AsyncIterable<Row[]> {
    for (const [done, key] of this.#pieces.entries()) {
      await this.#executor.checkpoint(stage, done, this.#pieces.length);
      yield this.#shelf.unpack(getValue(this.#scratch, key));
    }
  }
}

function isRow(item: unknown): item is Row {
  if (typeof item !== "object" || item === null || Array.isArray(item) || ArrayBuffer.isView(item)) return false;
  // Batches, tables and maps keep their values behind methods.
  return !(item instanceof Map) && typeof (item as Row).getChildAt !== "function";
}

/** A new row. A key that the donor lacks is left out, as it was. */
function withRecord(row: Row, donor: Row, moving: readonly string[]): Row {
  // V8 adds keys to a bare spread ten times more slowly than to this.
  if (donor === row) return { __proto__: Object.prototype, ...row };
  const names = new Set([...Object.keys(row), ...moving]);
  const owners = [...names].map((name) => [name, moving.includes(name) ? donor : row] as const);
  const present = owners.filter(([name, owner]) => Object.hasOwn(owner, name));
  return Object.fromEntries(present.map(([name, owner]) => [name, owner[name]]));
}

function addedCell(column: AddedColumn, value: number): unknown {
  if (Number.isNaN(value)) return null;
  if (column.type === "string") return column.labels[value];
  return column.type === "boolean" ? value === 1 : value;
}
