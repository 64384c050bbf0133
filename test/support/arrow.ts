import * as arrow from "apache-arrow";
import type { Random } from "../../src/base/random.js";
import { range } from "./simulate.js";

const { DataType, Field } = arrow;

const FLAT_TYPES = [
  new arrow.Null(),
  new arrow.Bool(),
  new arrow.Int8(),
  new arrow.Uint32(),
  new arrow.Int64(),
  new arrow.Uint64(),
  new arrow.Float16(),
  new arrow.Float64(),
  new arrow.Decimal(2, 9, 32),
  new arrow.Decimal(9, 38),
  new arrow.Decimal(0, 76, 256),
  new arrow.DateDay(),
  new arrow.TimeNanosecond(),
  new arrow.TimestampNanosecond("Europe/Oslo"),
  new arrow.DurationMicrosecond(),
  new arrow.IntervalDayTime(),
  new arrow.IntervalMonthDayNano(),
  new arrow.FixedSizeBinary(3),
  new arrow.Utf8(),
  new arrow.LargeUtf8(),
  new arrow.Utf8View(),
  new arrow.Binary(),
  new arrow.LargeBinary(),
  new arrow.BinaryView(),
];

const pick = <Item>(random: Random, items: Item[]) => items[random.below(items.length)];

export function randomType(random: Random, depth = 2): arrow.DataType {
  if (depth === 0 || random.uniform() < 0.45) return pick(random, FLAT_TYPES);
  const child = (name: string) => new Field(name, randomType(random, depth - 1), true);
  const entries = () => new arrow.Struct([new Field("key", new arrow.Utf8()), child("value")]);
  const dictionary = (values: arrow.DataType) =>
    new arrow.Dictionary(values, pick(random, [new arrow.Int16(), new arrow.Uint32(), new arrow.Int64() as never]));
  return pick<() => arrow.DataType>(random, [
    () => new arrow.List(child("item")),
    () => new arrow.LargeList(child("item")),
    () => new arrow.FixedSizeList(2, child("item")),
    () => new arrow.Struct([child("a"), child("b")]),
    () => new arrow.Map_(new Field("entries", entries())),
    () => new arrow.DenseUnion([3, 7], [child("a"), child("b")]),
    () => new arrow.SparseUnion([1, 0], [child("a"), child("b")]),
    () => dictionary(pick(random, FLAT_TYPES)),
    () => dictionary(new arrow.Struct([child("a")])),
  ])();
}

/** Random bits in every buffer, as a slice of a longer column. Each call makes dictionaries of its own. */
export function randomColumn(random: Random, type: arrow.DataType, length: number): arrow.Data {
  const skipped = random.below(2) * random.below(11);
  return wholeColumn(random, type, skipped + length + random.below(3)).slice(skipped, length);
}

function wholeColumn(random: Random, type: arrow.DataType, length: number): arrow.Data {
  const bytes = (count: number) => Uint8Array.from({ length: count }, () => random.below(256));
  const text = (count: number) => bytes(count).map((byte) => 97 + (byte % 2));
  const make = (props: object) => {
    const nullBitmap = random.below(2) ? bytes(length).map((byte) => byte | random.below(256)) : undefined;
    return arrow.makeData({ type, length, nullBitmap, ...props } as never) as arrow.Data;
  };
  const children = (count: number) => type.children.map((field) => randomColumn(random, field.type, count));
  const ends = [random.below(3)];
  for (let row = 0; row < length; row++) ends.push(ends[row] + random.below(4));
  const valueOffsets =
    type.OffsetArrayType === BigInt64Array ? BigInt64Array.from(ends, BigInt) : Int32Array.from(ends);

  if (DataType.isDictionary(type)) {
    const chunks = range(1 + random.below(2)).map(() => randomColumn(random, type.dictionary, 3));
    const indices = range(length).map(() => random.below(3 * chunks.length));
    const data = type.indices.ArrayType.from(indices, (type.indices.bitWidth > 32 ? BigInt : Number) as never);
    return make({ data, dictionary: new arrow.Vector(chunks) });
  }
  if (DataType.isUnion(type)) {
    const typeIds = Int8Array.from({ length }, () => pick(random, [...type.typeIds]));
    return make({
      typeIds,
      nullBitmap: undefined,
      valueOffsets: Int32Array.from(range(length)),
      children: children(length),
    });
  }
  if (DataType.isUtf8View(type) || DataType.isBinaryView(type)) {
    const variadicBuffers = [text(60), text(60)];
    const views = Buffer.alloc(16 * length);
    for (const at of range(length).map((row) => 16 * row)) {
      const [size, buffer, start] = [random.below(25), random.below(2), random.below(30)];
      views.writeInt32LE(size, at);
      views.set(variadicBuffers[buffer].subarray(start, start + (size > 12 ? 4 : size)), at + 4);
      if (size > 12) views.set(new Uint8Array(Int32Array.of(buffer, start).buffer), at + 8);
    }
    return make({ views, variadicBuffers });
  }
  if (DataType.isStruct(type)) return make({ children: children(length) });
  if (DataType.isFixedSizeList(type)) return make({ child: children(length * type.listSize)[0] });
  if (type.children) return make({ valueOffsets, child: children(ends[length])[0] });
  if (/Utf8|^(Large)?Binary/.test(String(type))) return make({ valueOffsets, data: text(ends[length]) });
  return make({ data: DataType.isNull(type) ? undefined : new type.ArrayType(bytes(32 * length).buffer) });
}

/** A row's value through apache-arrow's getters, but the stored bits wherever those would round. */
function cellOf(data: arrow.Data, row: number): unknown {
  const { type, stride, children, values } = data;
  if (DataType.isNull(type)) return null;
  if (DataType.isUnion(type)) {
    const member = children[type.typeIdToChildIndex[data.typeIds[row]]];
    return [data.typeIds[row], cellOf(member, type.mode === arrow.UnionMode.Dense ? data.valueOffsets[row] : row)];
  }
  if (!data.getValid(row)) return null;
  if (data.dictionary) return data.dictionary.data.flatMap(cellsOf)[Number(values[row])];
  if (DataType.isStruct(type)) return children.map((child) => cellOf(child, row));
  if (children.length > 0) {
    const [start, end] = [row, row + 1].map((k) => Number(data.valueOffsets?.[k] ?? k * stride));
    return range(end - start).map((k) => cellOf(children[0], start + k));
  }
  if (/Bool|Utf8/.test(String(type))) return new arrow.Vector([data]).get(row);
  const bits = /Binary/.test(String(type))
    ? new arrow.Vector([data]).get(row)
    : values.slice(row * stride, (row + 1) * stride);
  return Buffer.from(bits.buffer, bits.byteOffset, bits.byteLength).toString("hex");
}

const cellsOf = (data: arrow.Data) => range(data.length).map((row) => cellOf(data, row));

/** Every column's exact values, by name. */
export function exactColumns(schema: arrow.Schema, batches: arrow.RecordBatch[]): Record<string, unknown[]> {
  const columnAt = (position: number) => batches.flatMap((batch) => cellsOf(batch.data.children[position]));
  return Object.fromEntries(schema.fields.map((field, position) => [field.name, columnAt(position)]));
}

export function randomBatches(random: Random, columnCount: number, sizes: number[]) {
  const metadata = () => new Map([["note", `é${random.below(100)}`]]);
  const fields = range(columnCount).map((k) => new Field(`c${k}`, randomType(random), true, metadata()));
  const schema = new arrow.Schema(fields, metadata());
  const batches = sizes.map((length) => {
    const children = fields.map((field) => randomColumn(random, field.type, length));
    return new arrow.RecordBatch(
      schema,
      arrow.makeData({ type: new arrow.Struct(fields), length, children }),
      metadata(),
    );
  });
  return { schema, batches };
}

export function describeFields(fields: arrow.Field[]): unknown[] {
  return fields.map(({ name, type, nullable, metadata }) => [
    [name, String(type), nullable, [...metadata]],
    describeFields(type.children ?? []),
  ]);
}

export async function* streamOf<Item>(items: Iterable<Item>): AsyncIterable<Item> {
  yield* items;
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const collected: Item[] = [];
  for await (const item of items) collected.push(item);
  return collected;
}
