// Reads the records that rows pull from another table, batch by batch, in the types that the input has for them.
import { type Data, DataType, type Field } from "apache-arrow";
import { concatenate as join } from "../../src/exec/series.js";
import { endOf, type Plan, pullsFrom } from "../../src/table/plan.js";
import type { Pulled, RecordTable } from "../../src/table/source.js";
import { Spans } from "../../src/table/spans.js";
import { columnsOf } from "../arrow/batch.js";
import { concatenate, usedValuesOnly } from "../arrow/dictionaries.js";
import { gather, namingColumn } from "../arrow/gather.js";
import { isText } from "../arrow/levels.js";
import { JSON_EXTENSION } from "../text/arrow-type.js";
import { cast } from "./cast.js";

/** Records are handed over in pieces of about this size, so that scattered pulls make few parcels. */
const PIECE = { rows: 2 ** 16, bytes: 2 ** 24 };

/** The table's first row is record `first` of the plan. */
export async function* pull(table: RecordTable, first: number, plan: Plan, fields: Field[]): AsyncIterable<Pulled> {
  const end = endOf(plan);
  if (end <= first) return;
  const names = fields.map(({ name }) => name);
  // Read as a number, the version 1.10 would arrive in a column of text as 1.1.
  const source = table.verbatim?.(fields.filter(holdsPlainText).map(({ name }) => name)) ?? table;
  const stored = new Map((await source.schema(names)).fields.map((field) => [field.name, field]));

  let pending: Pulled[] = [];
  const handOver = (): Pulled => {
    const columns = fields.map((field, k) => {
      const pieces = pending.map((piece) => piece.columns[k]);
      const data = namingColumn(field.name, () => concatenate(pieces, usedValuesOnly));
      return cast(data, stored.get(field.name) as Field, field);
    });
    const takers = join(pending.map((piece) => piece.takers));
    pending = [];
    return { takers, columns };
  };
  let [start, rows, bytes] = [first, 0, 0];
  for await (const batch of source.batches(names)) {
    const { records, takers } = pullsFrom(plan, start, start + batch.numRows);
    for (let k = 0; k < records.length; k += PIECE.rows) {
      const spans = new Spans();
      for (const record of records.subarray(k, k + PIECE.rows)) spans.add(0, record);
      const columns = columnsOf(batch, names).map((data) => gather([data], spans, usedValuesOnly));
      pending.push({ takers: takers.subarray(k, k + PIECE.rows), columns });
      rows += spans.rowCount;
      bytes += columns.reduce((sum, data: Data) => sum + data.byteLength, 0);
      if (rows < PIECE.rows && bytes < PIECE.bytes) continue;
      yield handOver();
      [rows, bytes] = [0, 0];
    }
    start += batch.numRows;
    if (start >= end) break;
  }
  if (pending.length > 0) yield handOver();
}

const holdsPlainText = ({ type, metadata }: Field) =>
  isText(DataType.isDictionary(type) ? type.dictionary : type) && metadata.get(JSON_EXTENSION[0]) !== JSON_EXTENSION[1];
