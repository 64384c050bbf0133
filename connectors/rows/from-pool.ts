// Records of another table as row objects, with values of the types that the stream's own rows have.
import { Bool, DataType, type Field, Float64, Int64, makeVector, TimestampMillisecond, Utf8 } from "apache-arrow";
import { quote } from "../../src/base/column-names.js";
import { UnshuffleError } from "../../src/base/errors.js";
import type { Plan } from "../../src/table/plan.js";
import type { Pool } from "../../src/table/source.js";
import { selectFields } from "../arrow/batch.js";
import type { Row } from "./values.js";

const ARROW_TYPES: Partial<Record<string, DataType>> = {
  string: new Utf8(),
  number: new Float64(),
  bigint: new Int64(),
  boolean: new Bool(),
};

/** `examples` has one value of each column that has any. */
export async function* pulledRows(pool: Pool, plan: Plan, moving: readonly string[], examples: Map<string, unknown>) {
  const fields = selectFields(await pool.table.schema(moving), moving).fields.map((field) =>
    fieldLike(examples.get(field.name), field),
  );
  for await (const { takers, columns } of pool.pulled(plan, fields)) {
    const vectors = columns.map((data) => makeVector(data));
    const cellOf = (k: number, row: number) => {
      const value = vectors[k].get(row);
      return value !== null && DataType.isTimestamp(fields[k].type) ? new Date(value) : plain(value);
    };
    const rowAt = (row: number): Row => Object.fromEntries(fields.map(({ name }, k) => [name, cellOf(k, row)]));
    yield { takers, records: Array.from(takers, (_, row) => rowAt(row)) };
  }
}

/** What JavaScript has no exact type for, such as a decimal, arrives as text. */
function fieldLike(example: unknown, field: Field): Field {
  const as = (type: DataType) => field.clone({ type, nullable: true, metadata: new Map() });
  const type = example instanceof Date ? new TimestampMillisecond() : ARROW_TYPES[typeof example];
  if (type) return as(type);
  if (!/Decimal|Date|Time|Duration|Interval/.test(String(field.type).replace(/[{ ][^:]*:/g, ""))) return field;
  if (!field.type.children?.length) return as(new Utf8());
  throw new UnshuffleError(
    "COLUMN_TYPE",
    `Column ${quote(field.name)} of the records nests decimals or times, which rows cannot take exactly. Send Arrow batches.`,
  );
}

/** apache-arrow gives a nested value as a view of its column. */
function plain(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return Buffer.from(value);
  const nested = (value as { toJSON(): object }).toJSON();
  if (Array.isArray(nested)) return nested.map(plain);
  return Object.fromEntries(Object.entries(nested).map(([key, item]) => [key, plain(item)]));
}
