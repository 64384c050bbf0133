import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as arrow from "apache-arrow";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import { RecordBatch as BatchHeader, BodyCompression, BufferRegion, Message } from "apache-arrow/ipc/metadata/message";
import { compressFrameSync } from "lz4-napi";
import { afterAll, describe, expect, it } from "vitest";
import { arrow as connector } from "../../../connectors/arrow/ipc/index.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { Random } from "../../../src/base/random.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { collect, describeFields, exactColumns, randomBatches, streamOf } from "../../support/arrow.js";
import { range } from "../../support/simulate.js";

const LAYOUTS = ["file", "stream"] as const;
const folder = mkdtempSync(join(tmpdir(), "ipc-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

function save(bytes: Uint8Array, name = "table.arrow"): string {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

type Batches = { schema: arrow.Schema; batches: arrow.RecordBatch[] };

const encode = async ({ schema, batches }: Batches, layout: "file" | "stream") =>
  Buffer.concat(await collect(connector.encode(schema, streamOf(batches), { layout })));

async function read(paths: string[], columns?: string[]) {
  const source = await connector.open(paths, {});
  return { source, schema: await source.schema(columns), batches: await collect(source.batches(columns)) };
}

const valuesOf = ({ schema, batches }: Batches) => exactColumns(schema, batches);

const sample = () =>
  arrow.tableFromArrays({ n: Float64Array.from(range(300)), word: range(300).map((row) => `w${row % 7}`) });

/** The stream again, with every buffer compressed as the format prescribes. */
function compressed(stream: Uint8Array, codec: arrow.CompressionType, pack: (plain: Buffer) => Buffer | null): Buffer {
  const pad = (bytes: Uint8Array) => Buffer.concat([bytes], Math.ceil(bytes.length / 8) * 8);
  const reader = new arrow.MessageReader(stream);
  const pieces: Uint8Array[] = [];
  for (let message of reader) {
    const body = reader.readMessageBody(message.bodyLength);
    const packedBody: Buffer[] = [];
    if (message.isRecordBatch()) {
      const header = message.header();
      const regions = header.buffers.map(({ offset, length }) => {
        const plain = Buffer.from(body.subarray(offset, offset + length));
        const packed = pack(plain);
        const buffer = Buffer.concat([
          new Uint8Array(BigInt64Array.of(BigInt(packed ? length : -1)).buffer),
          packed ?? plain,
        ]);
        const start = Buffer.concat(packedBody).length;
        packedBody.push(pad(buffer));
        return new BufferRegion(start, buffer.length);
      });
      const packedHeader = new BatchHeader(header.length, header.nodes, regions, new BodyCompression(codec));
      message = Message.from(packedHeader, Buffer.concat(packedBody).length);
    }
    const metadata = pad(Message.encode(message));
    pieces.push(new Uint8Array(Int32Array.of(-1, metadata.length).buffer), metadata, ...packedBody);
  }
  return Buffer.concat(pieces);
}

/** One frame of one raw block: the least that is valid Zstandard. */
function zstdFrame(plain: Buffer): Buffer {
  const head = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x38, 0, 0, 0]);
  head.writeUIntLE((plain.length << 3) | 1, 6, 3);
  return Buffer.concat([head, plain]);
}

describe("Arrow IPC", () => {
  it.each(LAYOUTS)(
    "writes any schema as a %s that apache-arrow and the connector read back exactly",
    async (layout) => {
      for (const seed of range(80)) {
        const random = new Random(seed);
        const input = randomBatches(
          random,
          4,
          range(random.below(4)).map(() => random.below(20)),
        );
        const bytes = await encode(input, layout);
        const own = await read([save(bytes)]);
        expect(valuesOf(own), `seed ${seed}`).toEqual(valuesOf(input));
        expect(describeFields(own.schema.fields)).toEqual(describeFields(input.schema.fields));
        expect(own.schema.metadata).toEqual(input.schema.metadata);
        expect(own.batches.map((b) => [b.numRows, b.metadata])).toEqual(
          input.batches.map((b) => [b.numRows, b.metadata]),
        );
        // apache-arrow cannot make the placeholder batch of an empty table for every type.
        if (input.batches.length > 0)
          expect(valuesOf(arrow.tableFromIPC(bytes)), `seed ${seed}`).toEqual(valuesOf(input));
      }
    },
  );

  it.each(LAYOUTS)(
    "reads apache-arrow's %s with delta dictionaries, in the order of the names asked for",
    async (layout) => {
      const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
      const words = ["a", "b", "a", null, "c", "d", "b"];
      const chunks = [...arrow.builderThroughIterable({ type, highWaterMark: 2, nullValues: [null] })(words)];
      const table = new arrow.Table({ word: chunks[0].concat(...chunks.slice(1)), n: arrow.vectorFromArray(range(7)) });
      const found = await read([save(arrow.tableToIPC(table, layout))], ["n", "word"]);
      expect(Object.keys(valuesOf(found))).toEqual(["n", "word"]);
      expect(valuesOf(found).word).toEqual(words);
      expect(await found.source.rowCounts()).toEqual([7]);
    },
  );

  it("keeps a shared dictionary whole, unused values and order included", async () => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), null, true);
    const dictionary = arrow.vectorFromArray(["low", "mid", "high"], new arrow.Utf8());
    const batches = [[2], [0, 2]].map(
      (data) => new arrow.RecordBatch({ c: arrow.makeData({ type, data, dictionary }) }),
    );
    for (const layout of LAYOUTS) {
      const found = arrow.tableFromIPC(await encode(new arrow.Table(batches), layout));
      expect(found.schema.fields[0].type.isOrdered).toBe(true);
      expect([...(found.batches[1].data.children[0].dictionary ?? [])]).toEqual(["low", "mid", "high"]);
    }
  });

  it("refuses a file whose dictionaries together overflow their indices, but writes the stream", async () => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
    const columns = ["a", "b"].map((letter) =>
      arrow.vectorFromArray(
        range(100).map((k) => letter + k),
        type,
      ),
    );
    const table = new arrow.Table({ c: columns[0].concat(columns[1]) });
    await expect(encode(table, "file")).rejects.toMatchObject({ code: "LOSSY_CONVERSION", message: /"c"/ });
    expect(valuesOf(arrow.tableFromIPC(await encode(table, "stream")))).toEqual(valuesOf(table));
  });

  it.each([
    ["LZ4", arrow.CompressionType.LZ4_FRAME, compressFrameSync],
    ["ZSTD", arrow.CompressionType.ZSTD, zstdFrame],
    ["stored", arrow.CompressionType.ZSTD, () => null],
  ])("reads %s buffers", async (_, codec, pack) => {
    const table = new arrow.Table({ s: arrow.vectorFromArray(["x", null, "y".repeat(999)], new arrow.Utf8()) });
    expect(valuesOf(await read([save(compressed(arrow.tableToIPC(table), codec, pack))]))).toEqual(valuesOf(table));
  });

  it("reads batches that lie beyond 4 GiB", async () => {
    const table = arrow.tableFromArrays({ n: Float64Array.from(range(10)) });
    const stream = Buffer.from(arrow.tableToIPC(table));
    const batch = stream.subarray(8 + stream.readInt32LE(4));
    const far = 2 ** 32 + 8;
    const block = new FileBlock(8 + batch.readInt32LE(4), 80, far);
    const footer = Footer.encode(new Footer(table.schema, arrow.MetadataVersion.V5, [block], []));
    const tail = Buffer.concat([
      batch,
      footer,
      new Uint8Array(Int32Array.of(footer.length).buffer),
      Buffer.from("ARROW1"),
    ]);
    // The gap is a hole, which takes no room on disk.
    const path = save(Buffer.from("ARROW1"), "sparse.arrow");
    const file = await open(path, "r+");
    await file.write(tail, 0, tail.length, far);
    await file.close();
    expect(valuesOf(await read([path]))).toEqual(valuesOf(table));
  });

  it("joins files by column name, and names file and column in a conflict", async () => {
    const file = (name: string, columns: object) =>
      save(arrow.tableToIPC(arrow.tableFromArrays(columns as never)), name);
    const first = file("1.arrow", { n: [1], word: ["a"] });
    const joined = await read([first, file("2.arrow", { word: ["b", "a"], n: [2, 3] })]);
    expect(new arrow.Table(joined.batches).toArray().map((row) => `${row.n}${row.word}`)).toEqual(["1a", "2b", "3a"]);
    for (const columns of [{ n: ["1"], word: ["a"] }, { word: ["a"] }]) {
      await expect(read([first, file("3.arrow", columns)])).rejects.toThrow(/3\.arrow" (holds|has no column) "n"/);
    }
    await expect(read([first, file("3.arrow", { n: [1], word: ["a"], m: [1] })])).rejects.toThrow(/column "m"/);
  });

  it.each(LAYOUTS)("never takes a truncated %s for a whole one", async (layout) => {
    const bytes = await encode(sample(), layout);
    const random = new Random(1);
    for (const length of [0, 3, 6, bytes.length - 1, ...range(100).map(() => random.below(bytes.length - 8) | 1)]) {
      await expect(read([save(bytes.subarray(0, length))]), `${length}`).rejects.toMatchObject({
        code: "CORRUPT_INPUT",
      });
    }
  });

  it("warns of a stream without its end marker, and refuses two streams in one file", async () => {
    const bytes = await encode(sample(), "stream");
    const { source } = await read([save(bytes.subarray(0, -8))]);
    const { warnings } = await source.stage([{ name: "n", as: "number" }], new InlineExecutor());
    expect(warnings.map((warning) => warning.code)).toEqual(["UNSEALED_STREAM"]);
    await expect(read([save(Buffer.concat([bytes, bytes]))])).rejects.toThrow(/after its end marker/);
  });

  it("meets flipped bytes with a clear error or a table that can be written again", async () => {
    let refusals = 0;
    for (const seed of range(20)) {
      const random = new Random(seed);
      const sound = await encode(randomBatches(random, 3, [5, 3]), LAYOUTS[seed % 2]);
      for (const _ of range(20)) {
        const bytes = Buffer.from(sound);
        bytes[random.below(bytes.length)] ^= 1 + random.below(255);
        try {
          await encode(await read([save(bytes)]), "stream");
        } catch (error) {
          if (!(error instanceof UnshuffleError)) throw error;
          refusals++;
        }
      }
    }
    expect(refusals).toBeGreaterThan(50);
  });
});
