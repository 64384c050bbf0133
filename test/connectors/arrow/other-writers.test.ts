// What pyarrow and Polars write and expect, and apache-arrow alone does not. test/system/writers asks them themselves.

import * as arrow from "apache-arrow";
import { Message as RawMessage } from "apache-arrow/fb/message";
import { Schema as RawSchema } from "apache-arrow/fb/schema";
import { RecordBatch as BatchHeader, BufferRegion, FieldNode, Message } from "apache-arrow/ipc/metadata/message";
import { ByteBuffer } from "flatbuffers";
import { describe, expect, test } from "vitest";
import { arrow as ipc } from "../../../connectors/arrow/ipc/index.js";
import { collect, streamOf } from "../../support/arrow.js";
import { testFolder } from "../../support/folders.js";
import { editFooter, movesOf, readParquet, rewritten, writeParquet } from "../../support/parquet.js";

const { Field, FixedSizeList, Schema } = arrow;

function framed(metadata: Uint8Array): Buffer {
  const length = Math.ceil(metadata.length / 8) * 8;
  return Buffer.concat([new Uint8Array(Int32Array.of(-1, length).buffer), metadata], 8 + length);
}

const schemaMessage = (fields: arrow.Field[]) => framed(Message.encode(Message.from(new Schema(fields))));

/** A stream of one batch of one row. Each buffer takes 16 bytes. */
function oneRow(
  field: arrow.Field,
  nodes: FieldNode[],
  buffers: number[][],
  version = arrow.MetadataVersion.V5,
): string {
  const regions = buffers.map((bytes, k) => new BufferRegion(16 * k, bytes.length));
  const body = Buffer.concat(buffers.map((bytes) => Buffer.concat([Buffer.from(bytes)], 16)));
  const metadata = Message.encode(Message.from(new BatchHeader(1, nodes, regions, null), body.length));
  const { bb, bb_pos } = RawMessage.getRootAsMessage(new ByteBuffer(metadata));
  bb?.writeInt16(bb_pos + bb.__offset(bb_pos, 4), version);
  return testFolder({ "t.arrows": Buffer.concat([schemaMessage([field]), framed(metadata), body]) })("t.arrows");
}

async function readIpc(path: string) {
  const source = await ipc.open([path], {});
  return { schema: await source.schema(), batches: await collect(source.batches()) };
}

const asStream = async (schema: arrow.Schema, batches: arrow.RecordBatch[]) =>
  Buffer.concat(await collect(ipc.encode(schema, streamOf(batches), { layout: "stream" })));

function parquetOf(type: arrow.DataType, values: unknown[], metadata?: Map<string, string>): Promise<string> {
  const schema = new Schema([new Field("c", type, true, metadata)]);
  const data = arrow.makeData({
    type: new arrow.Struct(schema.fields),
    children: arrow.vectorFromArray(values, type).data.slice(),
  });
  return writeParquet(testFolder()("t.parquet"), { schema, batches: [new arrow.RecordBatch(schema, data)] });
}

const valuesIn = ({ batches }: { batches: arrow.RecordBatch[] }) =>
  JSON.parse(JSON.stringify(batches.flatMap((batch) => [...(batch.getChildAt(0) ?? [])])));

test("a 128-bit integer keeps its bytes and its type, through Parquet too", async () => {
  const bytes = Array.from({ length: 16 }, (_, k) => 240 + k);
  const given = await readIpc(
    oneRow(new Field("c", new arrow.Int(true, 128 as 64)), [new FieldNode(1, 0)], [[], bytes]),
  );
  const { schema, batches } = await readParquet([await writeParquet(testFolder()("t.parquet"), given)]);
  const stream = await asStream(schema, batches);
  const [field] = new arrow.MessageReader(stream).readSchema()?.fields ?? [];
  expect([field.type.bitWidth, field.type.isSigned, field.metadata.size]).toEqual([128, true, 0]);
  expect(stream.includes(Buffer.from(bytes))).toBe(true);
});

describe("a union from before Arrow 1.0", () => {
  const field = new Field("c", new arrow.SparseUnion([0], [new Field("n", new arrow.Int8())]));
  const withNulls = (nulls: number) =>
    oneRow(
      field,
      [new FieldNode(1, nulls), new FieldNode(1, 0)],
      [[1 - nulls], [0], [], [42]],
      arrow.MetadataVersion.V4,
    );

  test("is read", async () => expect(valuesIn(await readIpc(withNulls(0)))).toEqual([42]));
  test("is unsupported, not damaged, if it has nulls of its own", () =>
    expect(readIpc(withNulls(1))).rejects.toMatchObject({ code: "UNSUPPORTED_INPUT" }));
});

describe("a type that apache-arrow lacks", () => {
  const zoned = new Field("c", new arrow.TimestampMillisecond("Asia/Tokyo"), true);
  const message = schemaMessage([new Field("runs", new arrow.Utf8()), zoned]);
  const { bb, bb_pos } = RawMessage.getRootAsMessage(new ByteBuffer(message.subarray(8)))
    .header(new RawSchema())
    .fields(0);
  const RUN_END_ENCODED = 22;
  bb.writeInt8(bb_pos + bb.__offset(bb_pos, 8), RUN_END_ENCODED);

  test("is refused by its column's name", () =>
    expect(readIpc(testFolder({ t: message })("t"))).rejects.toMatchObject({
      code: "UNSUPPORTED_INPUT",
      message: expect.stringContaining('"runs"'),
    }));

  test("costs the other columns of a Parquet file none of their hints", async () => {
    const keyValues = [{ key: Buffer.from("ARROW:schema"), value: Buffer.from(message.toString("base64")) }];
    const path = editFooter(await parquetOf(new arrow.TimestampMillisecond("UTC"), [1]), (footer) =>
      Object.assign(footer, { keyValues }),
    );
    expect((await readParquet([path])).schema.fields[0].type.timezone).toBe("Asia/Tokyo");
  });
});

describe("lists of a fixed size in Parquet", () => {
  const tensor = new Map([["ARROW:extension:name", "arrow.fixed_shape_tensor"]]);
  const listOf = (size: number, item: arrow.DataType = new arrow.Float64()) =>
    new FixedSizeList(size, new Field("item", item, true));

  test.each([
    [listOf(2), [[1, null], null, [3, 4]]],
    [listOf(2, new arrow.Utf8()), [null, null]],
    [listOf(1, listOf(2, new arrow.Bool())), [null, [null], [[true, false]]]],
  ])("stay %s, nulls and all", async (type, values) => {
    const read = await readParquet([await parquetOf(type, values, tensor)]);
    expect([String(read.schema.fields[0].type), read.schema.fields[0].metadata]).toEqual([String(type), tensor]);
    expect(valuesIn(arrow.tableFromIPC(await asStream(read.schema, read.batches)))).toEqual(values);
  });

  test("become plain lists, with no extension, where files differ in the size", async () => {
    const read = await readParquet([
      await parquetOf(listOf(1), [[1]], tensor),
      await parquetOf(listOf(2), [[2, 3]], tensor),
    ]);
    const [{ type, metadata }] = read.schema.fields;
    expect([String(type), metadata.size, valuesIn(read)]).toEqual(["List<Float64>", 0, [[1], [2, 3]]]);
  });
});

test("Parquet files that count a duration in different units neither merge nor trade it", async () => {
  const paths = [
    await parquetOf(new arrow.DurationSecond(), [1n]),
    await parquetOf(new arrow.DurationMillisecond(), [1n]),
  ];
  const conflict = { code: "SCHEMA_CONFLICT" };
  await expect(readParquet(paths)).rejects.toMatchObject(conflict);
  await expect(rewritten(paths, { moving: ["c"], moves: movesOf([1, 0]) })).rejects.toMatchObject(conflict);
});

test("a stream sends a dictionary that has grown whole, and never as a delta", async () => {
  const builder = arrow.makeBuilder({ type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()) });
  const batches = ["a", "b", "b"].map((word) => new arrow.RecordBatch({ c: builder.append(word).flush() }));
  const stream = await asStream(batches[0].schema, batches);
  const reader = new arrow.MessageReader(stream);
  const deltas: boolean[] = [];
  for (const message of reader) {
    reader.readMessageBody(message.bodyLength);
    if (message.isDictionaryBatch()) deltas.push(message.header().isDelta);
  }
  expect(new Set(deltas)).toEqual(new Set([false]));
  expect(valuesIn(arrow.tableFromIPC(stream))).toEqual(["a", "b", "b"]);
});

test("an extension stays on views that Parquet gives back as plain binary, and leaves a type that changes", async () => {
  const extension = new Map([["ARROW:extension:name", "some.extension"]]);
  const metadataAfter = async (type: arrow.DataType) =>
    (await readParquet([await parquetOf(type, [null], extension)])).schema.fields[0].metadata;
  expect(await metadataAfter(new arrow.BinaryView())).toEqual(extension);
  expect(await metadataAfter(new arrow.TimestampSecond())).toEqual(new Map());
});
