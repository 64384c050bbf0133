import { type Data, DateDay, Field, Float64, Int64, makeData, RecordBatch, Schema, Struct, Utf8 } from "apache-arrow";
import { isDescribed, withPandasUpdated } from "../../connectors/pandas.js";
import { MILLISECONDS_PER_DAY } from "../table/ticks.js";
import { numberOf, type PartitionColumn } from "./partitions.js";

type Partitions = ReadonlyMap<string, PartitionColumn>;

const TYPES = { integer: new Int64(), double: new Float64(), date: new DateDay(), text: new Utf8() };
const PANDAS_TYPES = { integer: "int64", double: "double", date: "date", text: "string" } as const;

/** `columns` in their order, from the files' schema or from the partitions. */
export function partitionedSchema(stored: Schema, partitions: Partitions, columns: readonly string[]): Schema {
  const fields = columns.flatMap((name) => {
    const partition = partitions.get(name);
    if (partition) return new Field(name, TYPES[partition.type], true);
    return stored.fields.find((field) => field.name === name) ?? [];
  });
  const append = [...partitions.values()]
    .filter(({ name }) => columns.includes(name) && !isDescribed(stored.metadata, name))
    .map(({ name, type }) => ({ name, type: PANDAS_TYPES[type] }));
  return new Schema(fields, withPandasUpdated(stored.metadata, { append, drop: [] }));
}

/** A batch of file number `file`, with that file's partition values. */
export function partitionedBatch(schema: Schema, batch: RecordBatch, partitions: Partitions, file: number) {
  const length = batch.numRows;
  const children = schema.fields.map(({ name }) => {
    const partition = partitions.get(name);
    if (partition) return repeated(partition, file, length);
    return batch.data.children[batch.schema.fields.findIndex((field) => field.name === name)];
  });
  return new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length, children }));
}

function repeated(column: PartitionColumn, file: number, length: number): Data {
  const value = column.values[file];
  const nulls = value === null ? { nullCount: length, nullBitmap: new Uint8Array(Math.ceil(length / 8)) } : {};
  const shape = { length, ...nulls };
  const number = value === null ? 0 : numberOf(column, file);
  switch (column.type) {
    case "integer":
      return makeData({ ...shape, type: TYPES.integer, data: new BigInt64Array(length).fill(BigInt(number)) });
    case "double":
      return makeData({ ...shape, type: TYPES.double, data: new Float64Array(length).fill(number) });
    case "date":
      return makeData({ ...shape, type: TYPES.date, data: new Int32Array(length).fill(number / MILLISECONDS_PER_DAY) });
    case "text": {
      const size = Buffer.byteLength(value ?? "");
      const valueOffsets = Int32Array.from({ length: length + 1 }, (_, row) => row * size);
      return makeData({ ...shape, type: TYPES.text, valueOffsets, data: Buffer.alloc(size * length, value ?? "") });
    }
  }
}
