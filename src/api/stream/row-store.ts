import { pulledRows } from "../../../connectors/rows/from-pool.js";
import { RowTypes, stageRows } from "../../../connectors/rows/stage.js";
import { RowsToArrow } from "../../../connectors/rows/to-arrow.js";
import { cellOf, isRow, type Row } from "../../../connectors/rows/values.js";
import { UnshuffleError } from "../../base/errors.js";
import type { Executor } from "../../exec/executor.js";
import { getValue, MemoryScratch, putValue, type Scratch, type Stored } from "../../exec/scratch.js";
import { readSeries } from "../../exec/series.js";
import { keepBatches, type Replaced } from "../../io/replaced.js";
import { unpulled } from "../../table/plan.js";
import { Relocation } from "../../table/relocation.js";
import type { AddedColumn, ColumnRequest, Rewrite, Staged } from "../../table/source.js";
import { type PackedRows, plainBytes, rowShelf } from "./row-shelf.js";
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
  readonly #types = new RowTypes();
  #pending: Row[] = [];
  #pendingBytes = 0;
  #rowCount = 0;

  constructor(executor: Executor, columnNames: readonly string[] = []) {
    this.#types.add(Object.fromEntries(columnNames.map((name) => [name, null])));
    this.#executor = executor;
    this.#scratch = copying(executor.scratch);
  }

  get columnNames(): string[] {
    return this.#types.names;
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
    this.#types.add(row);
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

  stage(requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
    return stageRows({ chunks: this.#chunks("reading"), types: this.#types }, requests, executor);
  }

  async replaced({ moving, moves }: Rewrite): Promise<Replaced> {
    const [replaced, table] = [unpulled(moves), new RowsToArrow(new MemoryScratch())];
    let [next, firstRow] = [0, 0];
    for await (const rows of this.#chunks("saving")) {
      for (; replaced[next] < firstRow + rows.length; next++) {
        table.add(Object.fromEntries(moving.map((name) => [name, cellOf(rows[replaced[next] - firstRow], name)])));
      }
      firstRow += rows.length;
    }
    return keepBatches(replaced.length, [...table.batches(new Map())]);
  }

  async *rewritten({ moving, moves, pool, append }: Rewrite): AsyncIterable<Row[]> {
    const relocation = new Relocation(moves, this.#shelf, this.#scratch);
    await relocation.collect(
      this.#chunks("writing"),
      pool && ((plan) => pulledRows(pool, plan, moving, this.#types.examples)),
    );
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
