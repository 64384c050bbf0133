import { pulledRows } from "../../../connectors/rows/from-pool.js";
import { addedCell, copyOfRow, withRecord } from "../../../connectors/rows/rewrite.js";
import { RowTypes, stageRows } from "../../../connectors/rows/stage.js";
import { RowsToArrow } from "../../../connectors/rows/to-arrow.js";
import { cellOf, type Row } from "../../../connectors/rows/values.js";
import type { Executor } from "../../exec/executor.js";
import { getValue, MemoryScratch, putValue, type Scratch, type Stored } from "../../exec/scratch.js";
import { readSeries } from "../../exec/series.js";
import { keepBatches, type Replaced } from "../../io/replaced.js";
import { unpulled } from "../../table/plan.js";
import { Relocation } from "../../table/relocation.js";
import type { ColumnRequest, Rewrite, Staged } from "../../table/source.js";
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
    const row = copyOfRow(item, this.#rowCount);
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
