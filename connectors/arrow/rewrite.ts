import { type Data, type Field, type RecordBatch, Schema } from "apache-arrow";
import type { Scratch } from "../../src/exec/scratch.js";
import { readPieces } from "../../src/exec/series.js";
import type { Plan } from "../../src/table/plan.js";
import { type RecordKind, Relocation } from "../../src/table/relocation.js";
import type { Rewrite, Source } from "../../src/table/source.js";
import type { Spans } from "../../src/table/spans.js";
import { withPandasUpdated } from "../pandas.js";
import { addedData, addedField } from "./added-columns.js";
import { batchOf, columnsOf, positionsOf } from "./batch.js";
import { extendFirst, usedValuesOnly } from "./dictionaries.js";
import { type DictionaryPolicy, gather, namingColumn } from "./gather.js";
import { type Packed, pack, unpack } from "./packed.js";

/**
 * The source's batches with records moved and columns added or dropped. Batches keep their borders, and columns
 * that do not change are passed on uncopied. The moving columns are read twice.
 */
export async function rewriteBatches(
  source: Pick<Source, "schema" | "batches">,
  { moving, moves, pool, append, drop }: Rewrite,
  scratch: Scratch,
): Promise<{ schema: Schema; batches: AsyncIterable<RecordBatch> }> {
  const input = await source.schema();
  const kept = input.fields.filter((field) => !drop.includes(field.name));
  const names = kept.map((field) => field.name);
  const schema = new Schema([...kept, ...append.map(addedField)], withPandasUpdated(input.metadata, { append, drop }));
  const positions = positionsOf(kept, moving);
  const movingFields = positions.map((position) => kept[position]);

  async function* records(): AsyncIterable<Data[]> {
    for await (const batch of source.batches(moving)) yield columnsOf(batch, moving);
  }

  async function* pulled(plan: Plan) {
    for await (const { takers, columns } of pool?.pulled(plan, movingFields) ?? []) yield { takers, records: columns };
  }

  async function* batches(): AsyncIterable<RecordBatch> {
    const relocation = new Relocation(moves, recordKind(movingFields), scratch);
    await relocation.collect(records(), pulled);
    let firstRow = 0;
    for await (const batch of source.batches()) {
      const columns = columnsOf(batch, names);
      const taken = relocation.spansOf(firstRow, batch.numRows);
      if (taken) {
        const own = positions.map((position) => columns[position]);
        const moved = gatherRecords(movingFields, [own, ...taken.arrivals], taken.spans, extendFirst);
        for (const [k, position] of positions.entries()) columns[position] = moved[k];
      }
      for (const added of append) {
        columns.push(addedData(added, readPieces(scratch, added.values, firstRow, firstRow + batch.numRows)));
      }
      firstRow += batch.numRows;
      yield batchOf(schema, columns, batch.numRows, batch.metadata);
    }
  }

  return { schema, batches: batches() };
}

function gatherRecords(fields: Field[], chunks: readonly Data[][], spans: Spans, dictionaries: DictionaryPolicy) {
  return fields.map((field, k) => {
    const pieces = chunks.map((columns) => columns[k]);
    return namingColumn(field.name, () => gather(pieces, spans, dictionaries));
  });
}

function recordKind(fields: Field[]): RecordKind<Data[], Packed[]> {
  return {
    rowCount: (columns) => columns[0].length,
    byteLength: (columns) =>
      columns.reduce((sum, data) => sum + data.byteLength + (data.dictionary?.byteLength ?? 0), 0),
    take: (chunks, spans) => gatherRecords(fields, chunks, spans, usedValuesOnly),
    pack: (columns) => columns.map((data) => pack(data)),
    unpack: (columns) => columns.map((packed, k) => unpack(fields[k].type, packed)),
  };
}
