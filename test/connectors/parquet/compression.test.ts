import { expect, test } from "vitest";
import { loadCodec } from "../../../connectors/parquet/encoding/compression.js";
import { Compression } from "../../../connectors/parquet/format/metadata.js";
import { Random } from "../../../src/base/random.js";

const random = new Random(1);
/** Noise, a run and text, which ZSTD stores in its three kinds of block. */
const PIECES = [
  Buffer.from(Array.from({ length: 3000 }, () => random.below(256))),
  Buffer.alloc(300_000, 7),
  Buffer.from(Array.from({ length: 500 }, (_, k) => `row ${k}`).join()),
];
const PLAIN = Buffer.concat(PIECES);

const word = (value: number) => Buffer.from(Uint32Array.of(value).buffer);
const bigEndian = (value: number) => word(value).reverse();

test.each([Compression.ZSTD, Compression.GZIP])("a page of codec %d may hold several frames", async (compression) => {
  const codec = await loadCodec(compression);
  const frames = PIECES.map((piece) => Buffer.from(codec.compress(piece)));
  expect(PLAIN.equals(codec.decompress(Buffer.concat(frames), PLAIN.length))).toBe(true);
  expect(() => codec.decompress(Buffer.concat(frames), PLAIN.length - 1)).toThrow();
  expect(() => codec.decompress(Buffer.concat(frames).subarray(0, -1), PLAIN.length)).toThrow();
});

test("ZSTD frames may be skippable, empty, or silent about their size", async () => {
  const codec = await loadCodec(Compression.ZSTD);
  const skippable = Buffer.concat([word(0x184d2a5f), word(3), Buffer.from("abc")]);
  // No size, the smallest window, and one last raw block of two bytes.
  const silent = Buffer.concat([word(0xfd2fb528), Buffer.of(0, 0, (2 << 3) | 1, 0, 0), Buffer.from("hi")]);
  const page = Buffer.concat([skippable, silent, codec.compress(Buffer.alloc(0)), codec.compress(Buffer.from("!"))]);
  expect(Buffer.from(codec.decompress(page, 3)).toString()).toBe("hi!");
});

test("Hadoop's LZ4 frames may hold several blocks, and a page may be one bare block", async () => {
  const codec = await loadCodec(Compression.LZ4);
  const frame = (pieces: Buffer[]) => {
    const blocks = pieces.map((piece) => Buffer.from(codec.compress(piece)));
    return [bigEndian(Buffer.concat(pieces).length), ...blocks.flatMap((block) => [bigEndian(block.length), block])];
  };
  const framed = Buffer.concat([...frame(PIECES.slice(0, 2)), ...frame(PIECES.slice(2))]);
  for (const page of [framed, codec.compress(PLAIN)])
    expect(PLAIN.equals(codec.decompress(page, PLAIN.length))).toBe(true);
});
