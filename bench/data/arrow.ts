import { makeTable, type RecordBatch, type Table } from "apache-arrow";
import { score } from "../../test/support/simulate.js";
import type { Planted } from "./planted.js";

/** The model of every planted table. */
export const MODEL = { response: "y*", predictors: "x*" };

export function tableOfColumns(names: readonly string[], columns: readonly Float64Array[]): Table {
  return makeTable(Object.fromEntries(names.map((name, j) => [name, columns[j]])));
}

/** Each column in one piece. */
export function columnsOf({ rows, names, chunks }: Planted): Float64Array[] {
  const columns = names.map(() => new Float64Array(rows));
  let start = 0;
  for (const chunk of chunks()) {
    for (const [j, values] of chunk.entries()) columns[j].set(values, start);
    start += chunk[0].length;
  }
  return columns;
}

export const tableOf = (planted: Planted) => tableOfColumns(planted.names, columnsOf(planted));

export function* batchesOf({ names, chunks }: Planted): Iterable<RecordBatch> {
  for (const chunk of chunks()) yield* tableOfColumns(names, chunk).batches;
}

export function sourceRowsOf(repaired: Table): Float64Array {
  return Float64Array.from(repaired.getChild("link_source_row")?.toArray() as BigInt64Array, Number);
}

export const scoreTable = ({ holds }: Planted, repaired: Table) => score(holds, sourceRowsOf(repaired));
