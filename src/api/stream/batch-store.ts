import type { RecordBatch, Schema } from "apache-arrow";
import { Adopter } from "../../../connectors/arrow/adopt.js";
import { batchOf, namesOf, refuseNonBatch } from "../../../connectors/arrow/batch.js";
import { concatenate } from "../../../connectors/arrow/dictionaries.js";
import { DictionaryShelf, type Packed, pack, unpack } from "../../../connectors/arrow/packed.js";
import { rewriteBatches } from "../../../connectors/arrow/rewrite.js";
import { stageBatches } from "../../../connectors/arrow/stage.js";
import { copySchema, mergeSchemas, refuseRepeatedNames } from "../../../connectors/arrow/types.js";
import type { Executor } from "../../exec/executor.js";
import { getValue, putValue, type Scratch, type Stored } from "../../exec/scratch.js";
import { keepReplaced, type Replaced } from "../../io/replaced.js";
import type { ColumnRequest, Rewrite, Staged } from "../../table/source.js";
import { copying, PIECE_BYTES, remembering, type Store } from "./store.js";

/** A slice reports the bytes of all that it was cut from, and must not be cut into crumbs for that. */
const MIN_PIECE_ROWS = 2 ** 10;
/** The audit columns cost time by the row, however narrow the batch. */
const MAX_PIECE_ROWS = 2 ** 15;

interface Piece {
  rowCount: number;
  metadata: Map<string, string>;
  columns: Packed[];
}

/** Large batches are cut, so that no step on one holds up the event loop. The others keep their borders. */
export class BatchStore implements Store {
  readonly columnNames: readonly string[];
  readonly #executor: Executor;
  readonly #scratch: Scratch;
  readonly #shelf: DictionaryShelf;
  readonly #adopter = new Adopter();
  readonly #pieces: Stored<Piece>[] = [];
  #schema: Schema;
  #rowCount = 0;

  constructor(schema: Schema, executor: Executor) {
    this.#schema = copySchema(schema);
    refuseRepeatedNames(this.#schema, "The first batch");
    this.columnNames = namesOf(this.#schema);
    this.#executor = executor;
    this.#scratch = copying(executor.scratch);
    this.#shelf = new DictionaryShelf(this.#scratch);
  }

  async add(item: unknown): Promise<void> {
    const origin = `The batch at row ${this.#rowCount}`;
    refuseNonBatch(item, origin);
    this.#schema = mergeSchemas(this.#schema, copySchema(item.schema), origin);
    const { data, numRows, metadata } = this.#adopter.batch(this.#schema, item);
    const fitting = Math.ceil(numRows / Math.ceil(data.byteLength / PIECE_BYTES));
    const pieceRows = Math.min(Math.max(fitting, MIN_PIECE_ROWS), MAX_PIECE_ROWS);
    for (let start = 0; start < numRows; start += pieceRows) {
      const rowCount = Math.min(pieceRows, numRows - start);
      const columns = data.children.map((column) => pack(concatenate([column.slice(start, rowCount)]), this.#shelf));
      this.#pieces.push(putValue(this.#scratch, `batch-${this.#pieces.length}`, { rowCount, metadata, columns }));
      this.#rowCount += rowCount;
      await this.#executor.checkpoint("receiving", this.#rowCount, 0);
    }
  }

  async seal(): Promise<void> {}

  stage(requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
    return stageBatches(this.#schema, this.#batches("reading"), requests, executor);
  }

  replaced(change: Rewrite): Promise<Replaced> {
    const source = { schema: async () => this.#schema, batches: () => this.#batches("saving") };
    return keepReplaced(source, undefined, change, this.#executor);
  }

  async *rewritten(change: Rewrite): AsyncIterable<RecordBatch[]> {
    const source = { schema: async () => this.#schema, batches: () => this.#batches("writing") };
    for await (const batch of (await rewriteBatches(source, change, remembering(this.#scratch))).batches) yield [batch];
  }

  async *#batches(stage: string): AsyncIterable<RecordBatch> {
    for (const [done, key] of this.#pieces.entries()) {
      await this.#executor.checkpoint(stage, done, this.#pieces.length);
      const { rowCount, metadata, columns } = getValue(this.#scratch, key);
      const unpacked = this.#schema.fields.map(({ type }, k) => unpack(type, columns[k], this.#shelf));
      yield batchOf(this.#schema, unpacked, rowCount, metadata);
    }
  }
}
