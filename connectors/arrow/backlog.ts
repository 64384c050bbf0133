// A window's rows, as Arrow record batches. A batch comes out whole or in pieces, and shares the columns that stay.
import { type RecordBatch, Schema } from "apache-arrow";
import type { Backlog, Release } from "../../src/table/backlog.js";
import { lowerBound } from "../../src/table/moves.js";
import type { Source } from "../../src/table/source.js";
import { Spans } from "../../src/table/spans.js";
import { addedData, addedField } from "./added-columns.js";
import { Adopter } from "./adopt.js";
import { batchOf, emptyBatch, namesOf, positionsOf, refuseNonBatch } from "./batch.js";
import { extendFirst } from "./dictionaries.js";
import { gather, namingColumn } from "./gather.js";
import { stageBatches } from "./stage.js";
import { copySchema, mergeSchemas, refuseRepeatedNames } from "./types.js";

export class BatchBacklog implements Backlog<RecordBatch> {
  readonly columnNames: readonly string[];
  readonly #adopter = new Adopter();
  readonly #batches: RecordBatch[] = [];
  /** The first row of each batch. */
  readonly #firsts: number[] = [];
  #schema: Schema;
  end = 0;

  constructor(schema: Schema) {
    this.#schema = copySchema(schema);
    refuseRepeatedNames(this.#schema, "The first batch");
    this.columnNames = namesOf(this.#schema);
  }

  add(item: unknown): void {
    const origin = `The batch at row ${this.end}`;
    refuseNonBatch(item, origin);
    this.#schema = mergeSchemas(this.#schema, copySchema(item.schema), origin);
    if (item.numRows === 0) return;
    this.#batches.push(this.#adopter.batch(this.#schema, item));
    this.#firsts.push(this.end);
    this.end += item.numRows;
  }

  slice(start: number, end: number): Pick<Source, "stage"> {
    const batches = this.#pieces(start, end).map(({ batch }) => batch);
    return { stage: (requests, executor) => stageBatches(this.#schema, batches, requests, executor, "memory") };
  }

  release({ start, sources, moving, append }: Release): RecordBatch[] {
    const { fields, metadata } = this.#schema;
    const schema = new Schema([...fields, ...append.map(({ column }) => addedField(column))], metadata);
    if (this.end === 0) return [emptyBatch(schema)];
    return this.#pieces(start, start + sources.length).map(({ batch, first }) => {
      const [from, to] = [first - start, first - start + batch.numRows];
      const columns = [...batch.data.children];
      const taken = this.#spansOf(sources.subarray(from, to), first);
      for (const position of taken ? positionsOf(fields, moving) : []) {
        const chunks = taken?.batches.map(({ data }) => data.children[position]) ?? [];
        columns[position] = namingColumn(fields[position].name, () =>
          gather(chunks, taken?.spans as Spans, extendFirst),
        );
      }
      const added = append.map(({ column, values }) => addedData(column, [values.subarray(from, to)]));
      return batchOf(schema, [...columns, ...added], batch.numRows, batch.metadata);
    });
  }

  forget(row: number): void {
    const count = Math.max(this.#holderOf(row), 0);
    this.#batches.splice(0, count);
    this.#firsts.splice(0, count);
  }

  #holderOf(row: number): number {
    return lowerBound(this.#firsts, row + 1) - 1;
  }

  /** Rows `start` to `end - 1`, cut where the batches are. */
  #pieces(start: number, end: number): { batch: RecordBatch; first: number }[] {
    const pieces = [];
    for (let first = start; first < end; ) {
      const holder = this.#holderOf(first);
      const [whole, offset] = [this.#batches[holder], first - this.#firsts[holder]];
      const count = Math.min(whole.numRows - offset, end - first);
      const columns = whole.data.children.map((column) => column.slice(offset, count));
      pieces.push({
        batch: count === whole.numRows ? whole : batchOf(whole.schema, columns, count, whole.metadata),
        first,
      });
      first += count;
    }
    return pieces;
  }

  /** Where the records of one piece lie, its own batch first. Undefined if each row keeps its own. */
  #spansOf(sources: Float64Array, first: number): { batches: RecordBatch[]; spans: Spans } | undefined {
    if (sources.every((source, k) => source === first + k)) return undefined;
    const [holders, spans] = [[this.#holderOf(first)], new Spans()];
    for (let k = 0; k < sources.length; k++) {
      const holder = sources[k] === first + k ? holders[0] : this.#holderOf(sources[k]);
      const chunk = holders.indexOf(holder);
      spans.add(chunk < 0 ? holders.push(holder) - 1 : chunk, sources[k] - this.#firsts[holder]);
    }
    return { batches: holders.map((holder) => this.#batches[holder]), spans };
  }
}
