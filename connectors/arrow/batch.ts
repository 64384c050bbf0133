import { Data, type Field, RecordBatch, Schema, Struct } from "apache-arrow";
import { UnshuffleError } from "../../src/base/errors.js";

export function batchOf(
  schema: Schema,
  columns: Data[],
  rowCount: number,
  metadata?: Map<string, string>,
): RecordBatch {
  return new RecordBatch(schema, new Data(new Struct(schema.fields), 0, rowCount, 0, undefined, columns), metadata);
}

/** Where each name stands among `fields`. */
export function positionsOf(fields: readonly Field[], names: readonly string[]): number[] {
  const positions = new Map(fields.map((field, position) => [field.name, position]));
  return names.map((name) => {
    const position = positions.get(name);
    if (position !== undefined) return position;
    throw new UnshuffleError("UNKNOWN_COLUMN", `There is no column ${JSON.stringify(name)}. Check its spelling.`);
  });
}

export function columnsOf(batch: RecordBatch, names: readonly string[]): Data[] {
  return positionsOf(batch.schema.fields, names).map((position) => batch.data.children[position]);
}

export const namesOf = (schema: Schema) => schema.fields.map((field) => field.name);

/** The named columns, in the order of the names. All of them by default. */
export function selectFields(schema: Schema, names?: readonly string[]): Schema {
  if (!names) return schema;
  const fields = positionsOf(schema.fields, names).map((position) => schema.fields[position]);
  return new Schema(fields, schema.metadata);
}

/** By shape, because the batch may come from another copy of apache-arrow. */
export function isBatch(item: unknown): item is RecordBatch {
  const batch = item as Partial<RecordBatch> | null;
  return typeof batch?.getChildAt === "function" && Array.isArray(batch.data?.children);
}

export function refuseNonBatch(item: unknown, origin: string): asserts item is RecordBatch {
  if (isBatch(item)) return;
  throw new UnshuffleError("UNSUPPORTED_INPUT", `${origin} is no Arrow record batch. Send only batches or only rows.`);
}

/** With one argument, the constructor would take the schema for a record of columns. */
export const emptyBatch = (schema: Schema): RecordBatch => new RecordBatch(schema, undefined);
