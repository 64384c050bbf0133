import fc from "fast-check";
import { snappyUncompress } from "hyparquet";
import { readRleBitPackedHybrid } from "hyparquet/src/encoding.js";
import { describe, expect, it } from "vitest";
import { decodeHybrid, encodeHybrid } from "../../../connectors/parquet/encoding/hybrid.js";
import { compress, decompress } from "../../../connectors/parquet/encoding/snappy.js";
import { viewOf } from "../../../connectors/parquet/format/bytes.js";
import { Random } from "../../../src/base/random.js";

/** Short patterns, each repeated. */
const runs = (max: number) =>
  fc
    .array(
      fc.tuple(fc.array(fc.integer({ min: 0, max }), { minLength: 1, maxLength: 80 }), fc.integer({ min: 1, max: 60 })),
    )
    .map((pairs) => pairs.flatMap(([pattern, times]) => Array<number[]>(times).fill(pattern).flat()));

describe("what is encoded here decodes the same here and in hyparquet", () => {
  it("Snappy", () => {
    const property = fc.property(runs(255), (items) => {
      const plain = Buffer.from(items);
      const [packed, found] = [compress(plain), Buffer.alloc(plain.length)];
      if (plain.length > 0) snappyUncompress(packed, found);
      expect([found.equals(plain), plain.equals(decompress(packed, plain.length))]).toEqual([true, true]);
    });
    fc.assert(property, { seed: 1 });
  });

  it("Snappy, over long pages of noise, runs and row numbers", () => {
    const random = new Random(1);
    const byteAt = [() => random.below(256), () => 7, (at) => (at % 8 < 3 ? (at >> 3) >> (8 * (at % 8)) : 0)];
    for (const length of [1, 3, 4, 5, 17, 61, 257, 2 ** 16 - 1, 2 ** 16, 2 ** 16 + 1, 2 ** 17 + 4, 300_001]) {
      for (const first of byteAt.keys()) {
        const plain = Buffer.alloc(length).map((_, at) => byteAt[(first + Math.floor(at / 70_000)) % 3](at));
        const found = Buffer.alloc(length);
        snappyUncompress(compress(plain), found);
        expect([found.equals(plain), found.equals(decompress(compress(plain), length))]).toEqual([true, true]);
      }
    }
    expect(compress(new Uint8Array(2 ** 18)).length).toBeLessThan(2 ** 14);
  });

  it("Snappy, over a page that is larger than the kernels' memory", () => {
    const plain = Buffer.alloc(2 ** 25, "seven b");
    expect(plain.equals(decompress(compress(plain), plain.length))).toBe(true);
  });

  it("Snappy, with the longest forms of a literal and a copy, and only while they are valid", () => {
    const page = (distance: number, literal = [1, 0, 0, 0]) =>
      Uint8Array.of(66, 0xfc, ...literal, 1, 2, 0xff, distance, 0, 0, 0);
    expect(Buffer.alloc(66, Uint8Array.of(1, 2)).equals(decompress(page(2), 66))).toBe(true);
    const damaged = [page(0), page(3), page(2, [255, 255, 255, 255]), page(2, [2, 0, 0, 0]), page(2).subarray(0, -1)];
    for (const bytes of damaged) expect(() => decompress(bytes, 66)).toThrow("not valid Snappy");
  });

  it.each([1, 3, 8, 13, 24])("runs and packed groups of %i bits", (bitWidth) => {
    const largest = 2 ** bitWidth - 1;
    const property = fc.property(runs(largest), (items) => {
      const packed = encodeHybrid(Int32Array.from(items), bitWidth);
      const found = new Int32Array(items.length);
      readRleBitPackedHybrid({ view: viewOf(packed), offset: 0 }, bitWidth, found, packed.length);
      expect(found.join()).toBe(items.join());
      expect(decodeHybrid(packed, bitWidth, largest, new Int32Array(items.length)).join()).toBe(items.join());
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });
});
