import { readFileSync, writeFileSync } from "node:fs";
import * as arrow from "apache-arrow";
import { describe, expect, it } from "vitest";
import { Compression, Repetition } from "../../../connectors/parquet/format/metadata.js";
import { parquet } from "../../../connectors/parquet/index.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { Random } from "../../../src/base/random.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { copyTo } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import {
  editFooter,
  footerOf,
  movesOf,
  randomValue,
  readParquet,
  rewritten,
  writeParquet,
} from "../../support/parquet.js";
import { range } from "../../support/simulate.js";

const CODECS = ["uncompressed", "snappy", "zstd", "lz4_raw", "uncompressed", "gzip", "brotli"];
const SWAP = { moving: ["n"], moves: movesOf([1, 0]) };
const table = () => arrow.tableFromArrays({ n: Float64Array.from(range(50)), other: Float64Array.from(range(50)) });

/** Each way to use a file, separately, so that one refusal does not hide another's crash. */
const USES = [
  (path: string) => readParquet([path]),
  (path: string) => rewritten([path], { moving: ["n", "a", "b"], moves: movesOf([1, 0]), add: true }),
  async (path: string) => (await parquet.open([path], {})).stage([{ name: "n", as: "category" }], new InlineExecutor()),
];

describe("a damaged Parquet file", () => {
  it("is never taken for a whole one when truncated", async () => {
    const path = await writeParquet(testFolder()("t.parquet"), table());
    const bytes = readFileSync(path);
    for (let length = 0; length < bytes.length; length += 7) {
      writeFileSync(path, bytes.subarray(0, length));
      await expect(readParquet([path])).rejects.toMatchObject({ code: "CORRUPT_INPUT" });
    }
  });

  it("meets flipped bytes with a result or one clear line", async () => {
    const path = testFolder()("t.parquet");
    let refusals = 0;
    for (const seed of range(14)) {
      const random = new Random(seed);
      const select = `SELECT i * i AS n, ${randomValue(random)} AS a, ${randomValue(random)} AS b FROM range(40) t(i)`;
      await copyTo(path, select, `COMPRESSION ${CODECS[seed % CODECS.length]}, PARQUET_VERSION v${1 + (seed % 2)}`);
      // This adds an ARROW:schema and checksums.
      if (seed % 4 === 3) await writeParquet(path, await readParquet([path]));
      const sound = readFileSync(path);
      for (const flip of range(25)) {
        const bytes = Buffer.from(sound);
        bytes[random.below(bytes.length)] ^= 1 + random.below(255);
        writeFileSync(path, bytes);
        for (const use of USES) {
          await use(path).catch((error) => {
            if (!(error instanceof UnshuffleError)) throw new Error(`seed ${seed}, flip ${flip}`, { cause: error });
            expect(error.message).not.toContain("\n");
            refusals++;
          });
        }
      }
    }
    expect(refusals).toBeGreaterThan(300);
  });

  it.each([0, 1])("fails the checksum of column %i, whether it is decoded or only copied", async (leaf) => {
    const path = await writeParquet(testFolder()("t.parquet"), table());
    const { dataPageOffset, compressedSize } = footerOf(path).rowGroups[0].columns[leaf].metadata;
    const bytes = readFileSync(path);
    bytes[dataPageOffset + compressedSize - 1] ^= 1;
    writeFileSync(path, bytes);
    await expect(rewritten([path], SWAP)).rejects.toThrow(
      new RegExp(`column "${["n", "other"][leaf]}".*fails its checksum`),
    );
  });

  it("is noticed where a chunk's size disagrees with its pages", async () => {
    const path = await writeParquet(testFolder()("t.parquet"), table());
    editFooter(path, ({ rowGroups }) => rowGroups[0].columns[1].metadata.compressedSize--);
    await expect(rewritten([path], SWAP)).rejects.toThrow(/pages are longer than its footer says/);
  });
});

describe("a Parquet file that is out of reach", () => {
  it("is refused when encrypted", async () => {
    const at = testFolder({ "footer.parquet": "PARE\0\0\0\0\0\0\0\0PARE" });
    const columns = editFooter(await writeParquet(at("columns.parquet"), table()), (footer) =>
      Object.assign(footer, { encryption: {} }),
    );
    for (const path of [at("footer.parquet"), columns])
      await expect(readParquet([path])).rejects.toThrow(/it is encrypted/);
  });

  it("is refused for LZO only in the columns that must be decoded", async () => {
    const path = await writeParquet(testFolder()("t.parquet"), table());
    editFooter(path, ({ rowGroups }) => Object.assign(rowGroups[0].columns[1].metadata, { codec: Compression.LZO }));
    await expect(readParquet([path])).rejects.toThrow(/column "other".*compressed with LZO/);
    expect(footerOf((await rewritten([path], SWAP))[0]).rowGroups[0].columns[1].metadata.codec).toBe(Compression.LZO);
  });

  it("is refused when it nests too deeply", async () => {
    const path = await writeParquet(testFolder()("t.parquet"), table());
    const group = { name: Buffer.from("g"), childCount: 1, repetition: Repetition.OPTIONAL };
    editFooter(path, ({ schema }) => schema.splice(1, 0, ...range(100_000).map(() => group)));
    await expect(readParquet([path])).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  });
});
