// Records of another table, as the cells that the input's own leaves would hold for them.
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import type { Plan } from "../../../src/table/plan.js";
import type { Pool } from "../../../src/table/source.js";
import type { SchemaNode } from "../format/schema.js";
import { isUntyped, shapeOf } from "../format/shape.js";
import { shred } from "../from-arrow/shred.js";
import type { Table } from "../table/table.js";
import { schemaOf } from "../to-arrow/schema.js";
import type { Parcel } from "./send.js";

/** Yields a parcel for each leaf of each of the columns. */
export async function* pulledCells(pool: Pool, plan: Plan, table: Table, columns: SchemaNode[]) {
  const names = columns.map(({ name }) => name);
  for await (const { takers, columns: values } of pool.pulled(plan, schemaOf(table, names).fields)) {
    yield columns.map((column, k): Parcel[] => {
      if (column.leaves.some(isUntyped) && values[k].nullCount < takers.length) throw untyped(column.name);
      return shred(values[k], shapeOf(column)).map(({ cells }) => ({ takers, cells }));
    });
  }
}

function untyped(name: string): UnshuffleError {
  const message = `Column ${quote(name)} has no type in the input, so it can take no value. Give it that of the records.`;
  return new UnshuffleError("COLUMN_TYPE", message);
}
