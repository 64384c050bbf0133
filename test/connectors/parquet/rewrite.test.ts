import { readFileSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { createRequire } from "node:module";
import * as arrow from "apache-arrow";
import { asyncBufferFromFile, parquetMetadataAsync, readOffsetIndex } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { encodeFooter } from "../../../connectors/parquet/format/footer.js";
import { Random } from "../../../src/base/random.js";
import { sourcesOf } from "../../../src/table/moves.js";
import { copyTo, literal, query, rowsOf } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import {
  bodyOf,
  EVERY_FLAT_TYPE,
  editFooter,
  FLAT_VALUES,
  footerOf,
  movesOf,
  readParquet,
  rewritten,
  textOf,
  writeParquet,
} from "../../support/parquet.js";
import { range, shuffleSome } from "../../support/simulate.js";

const SWAP = movesOf([1, 0]);
const chunksOf = (path: string, columns = "*") => query(`SELECT ${columns} FROM parquet_metadata(${literal(path)})`);

describe("a Parquet rewrite", () => {
  it("adds columns of each kind, with their nulls", async () => {
    const path = await copyTo(testFolder()("t.parquet"), "FROM range(5000) t(i)", "ROW_GROUP_SIZE 2048");
    const [target] = await rewritten([path], { add: true });
    const expected = await query(`
      SELECT i, if(has, i % 2 = 1, NULL) AS flag, if(has, ['a', 'bé', ''][1 + i % 3], NULL) AS label,
        if(has, i << 30, NULL) AS number, if(has, i / 4, NULL) AS réal
      FROM (SELECT i, i % 7 < 6 AS has FROM range(5000) t(i))`);
    expect(await rowsOf(target)).toEqual(expected);
  });

  it("applies shifts and scattered moves across windows, row groups and files", async () => {
    const at = testFolder();
    const select = (from: number, to: number) =>
      `SELECT i, i AS n, i::VARCHAR AS s, [i, NULL] AS l FROM range(${from}, ${to}) t(i)`;
    const paths = [
      await copyTo(at("a.parquet"), select(0, 140_000), "ROW_GROUP_SIZE 1000000"),
      await copyTo(at("empty.parquet"), select(0, 0)),
      await copyTo(at("b.parquet"), select(140_000, 150_000), "ROW_GROUP_SIZE 2048"),
    ];
    const scattered = shuffleSome(150_000, 0.01, new Random(1)).map((source, row) => (row >= 130_000 ? row : source));
    // Only swaps among the first rows, so that the shift below has the others to itself.
    const sources = range(150_000);
    for (const [row, other] of scattered.entries())
      if (other < 130_000) [sources[row], sources[other]] = [sources[other], sources[row]];
    // The shift's last row is overridden, and so closes the cycle.
    [sources[145_000], sources[5], sources[149_999]] = [130_000, 149_999, sources[5]];
    const moves = { ...movesOf(sources), shifts: [{ start: 130_000, end: 145_001, offset: 1 }] };
    const targets = await rewritten(paths, { moving: ["n", "s", "l"], moves });
    const files = `read_parquet([${targets.map(literal)}])`;
    expect((await textOf(targets, "n")).join()).toBe(sourcesOf(moves, 0, 150_000).join());
    expect(
      await query(`SELECT count(*)::INT AS whole FROM ${files} WHERE s = n::VARCHAR AND l[1] = n AND len(l) = 2`),
    ).toEqual([{ whole: 150_000 }]);
  });

  it("copies untouched chunks byte for byte, and keeps row groups, field ids, metadata and bloom filters", async () => {
    const select = "SELECT 2 * (i % 50) AS stays, 2 * (i % 60) AS moves FROM range(4096) t(i)";
    const options = "ROW_GROUP_SIZE 2048, COMPRESSION zstd, FIELD_IDS {stays: 4, moves: 9}, KV_METADATA {note: 'é'}";
    const path = await copyTo(testFolder()("t.parquet"), select, options);
    const [target] = await rewritten([path], { moving: ["moves"], moves: SWAP });
    const bytesOf = async (file: string) =>
      (await chunksOf(file)).map(({ dictionary_page_offset: start, total_compressed_size: size }) =>
        readFileSync(file).toString("hex", Number(start), Number(start) + Number(size)),
      );
    const before = await bytesOf(path);
    expect((await bytesOf(target)).map((bytes, k) => bytes === before[k])).toEqual([true, false, true, true]);
    expect(await chunksOf(target, "row_group_num_rows, compression")).toEqual(
      await chunksOf(path, "row_group_num_rows, compression"),
    );
    expect({ ...footerOf(target), rowGroups: [] }).toEqual({ ...footerOf(path), rowGroups: [] });
    const excludes = async (column: string, value: number) =>
      (await query(`FROM parquet_bloom_probe(${literal(target)}, '${column}', ${value})`)).map(
        (row) => row.bloom_filter_excludes,
      );
    expect([await excludes("stays", 3), await excludes("stays", 4), await excludes("moves", 3)]).toEqual([
      [true, true],
      [false, false],
      [false, true],
    ]);
  });

  it("gives rewritten chunks the statistics that DuckDB gives the same rows", async () => {
    const at = testFolder();
    const write = (name: string, row: string) =>
      copyTo(
        at(name),
        `SELECT ${EVERY_FLAT_TYPE} FROM (SELECT ${row} AS i FROM range(4096) t(r))`,
        "ROW_GROUP_SIZE 2048",
      );
    const sources = range(4096).map((row) => (row + 1000) % 4096);
    const moving = FLAT_VALUES.map((_, k) => `c${k}`);
    const [target] = await rewritten([await write("t.parquet", "r")], { moving, moves: movesOf(sources) });
    const statistics = "path_in_schema, stats_min_value, stats_max_value";
    const expected = await chunksOf(await write("expected.parquet", "(r + 1000) % 4096"), statistics);
    expect(await chunksOf(target, statistics)).toEqual(expected);
    const nulls = await query(`SELECT count(*) - count(COLUMNS(*)) FROM (FROM ${literal(target)} LIMIT 2048)`);
    expect((await chunksOf(target)).slice(0, moving.length).map((chunk) => chunk.stats_null_count)).toEqual(
      Object.values(nulls[0]),
    );
  });

  it("keeps only the sort keys that still hold, and offset indexes that point at pages", async () => {
    const path = testFolder()("t.parquet");
    const columnData = ["a", "b", "c"].map((name) => ({
      name,
      data: range(3000),
      type: "INT32" as const,
      offsetIndex: true,
      columnIndex: true,
    }));
    writeFileSync(path, new Uint8Array(parquetWriteBuffer({ columnData, pageSize: 1024, rowGroupSize: 3000 })));
    editFooter(path, ({ rowGroups }) =>
      Object.assign(rowGroups[0], { sortingColumns: [{ leaf: 2 }, { leaf: 1 }, { leaf: 0 }] }),
    );
    const [target] = await rewritten([path], { moving: ["b"], moves: SWAP, drop: ["a"] });
    expect(footerOf(target).rowGroups[0].sortingColumns).toEqual([{ leaf: 1 }]);

    const { buffer } = new Uint8Array(readFileSync(target));
    const { columns } = (await parquetMetadataAsync(await asyncBufferFromFile(target))).row_groups[0];
    expect(columns.map((chunk) => chunk.column_index_offset !== undefined)).toEqual([false, true]);
    for (const { offset_index_offset, meta_data } of columns) {
      const pages = readOffsetIndex({ view: new DataView(buffer), offset: Number(offset_index_offset) }).page_locations;
      const start = meta_data?.dictionary_page_offset ?? meta_data?.data_page_offset ?? 0n;
      const ends = pages.map((page) => page.offset + BigInt(page.compressed_page_size));
      expect(pages.length).toBeGreaterThan(1);
      expect([meta_data?.data_page_offset, ...ends]).toEqual([
        ...pages.map((page) => page.offset),
        start + (meta_data?.total_compressed_size ?? 0n),
      ]);
    }
  });

  it("makes a required column nullable only when a null moves", async () => {
    const at = testFolder();
    const strict = new arrow.Table(new arrow.Schema([new arrow.Field("n", new arrow.Int32(), false)]));
    const { batches } = arrow.tableFromArrays({ n: Int32Array.of(1, 2) });
    const paths = [
      await writeParquet(at("required.parquet"), { schema: strict.schema, batches }),
      await copyTo(at("optional.parquet"), "FROM (VALUES (3), (NULL)) t(n)"),
    ];
    for (const [sources, expected, repetition] of [
      [[2, 1, 0, 3], ["3", "2", "1", null], 0],
      [[3, 1, 2, 0], [null, "2", "3", "1"], 1],
    ] as const) {
      const targets = await rewritten(paths, { moving: ["n"], moves: movesOf(sources) });
      expect(await textOf(targets, "n")).toEqual(expected);
      const { schema, keyValues } = footerOf(targets[0]);
      const stored = arrow.tableFromIPC(
        Buffer.from(Buffer.from(keyValues?.[0].value ?? []).toString(), "base64"),
      ).schema;
      expect([schema[1].repetition, stored.fields[0].nullable, String(stored.fields[0].type)]).toEqual([
        repetition,
        repetition === 1,
        "Int32",
      ]);
    }
  });

  it.each([
    ["numbers", arrow.vectorFromArray([1, 2]), "3::DOUBLE"],
    [
      "lists",
      arrow.vectorFromArray([[1], []], new arrow.List(new arrow.Field("element", new arrow.Float64(), true))),
      "[3.0::DOUBLE]",
    ],
  ])("makes a column of %s required again when the repair that moved a null is undone", async (_, n, third) => {
    const at = testFolder();
    const schema = new arrow.Schema([new arrow.Field("n", n.type, false)]);
    const paths = [
      await writeParquet(at("required.parquet"), { schema, batches: new arrow.Table({ n }).batches }),
      await copyTo(at("optional.parquet"), `FROM (VALUES (${third}), (NULL)) t(n)`),
    ];
    const swap = { moving: ["n"], moves: movesOf([3, 1, 2, 0]) };
    const repaired = await rewritten(paths, { ...swap, add: true });
    expect(await textOf([repaired[0]], "n")).toContain(null);
    expect([...(await readParquet(repaired)).schema.metadata.keys()]).toEqual([]);

    const [undone] = await rewritten(repaired, { ...swap, drop: ["flag", "label", "number", "réal"] });
    const [before, after] = [paths[0], undone].map(footerOf);
    expect([after.schema, after.keyValues]).toEqual([before.schema, before.keyValues]);
    expect(await rowsOf(undone)).toEqual(await rowsOf(paths[0]));
  });

  it("does not trust a note on a required column that outlived its repair", async () => {
    const stale = `KV_METADATA {'unshuffle:was_required:["flag","n"]': 'true'}`;
    const path = await copyTo(testFolder()("t.parquet"), "FROM (VALUES (3), (NULL)) t(n)", stale);
    const repaired = await rewritten([path], { moving: ["n"], moves: SWAP, add: true });
    const undone = await rewritten(repaired, { moving: ["n"], moves: SWAP, drop: ["flag", "label", "number", "réal"] });
    expect(await textOf(undone, "n")).toEqual(["3", null]);
  });

  it("takes a file from parquetjs-lite", async () => {
    const { ParquetSchema, ParquetWriter } = createRequire(import.meta.url)("parquetjs-lite");
    const path = testFolder()("t.parquet");
    const schema = new ParquetSchema({
      name: { type: "UTF8", optional: true, compression: "GZIP" },
      at: { type: "TIMESTAMP_MILLIS", compression: "SNAPPY" },
      stock: { repeated: true, fields: { price: { type: "DOUBLE" }, sizes: { type: "INT64", repeated: true } } },
    });
    const writer = await ParquetWriter.openFile(schema, path);
    for (const k of range(4)) {
      await writer.appendRow({
        name: k % 2 ? `n${k}` : undefined,
        at: new Date(1e12 + k),
        stock: range(k).map((price) => ({ price, sizes: range(price) })),
      });
    }
    await writer.close();
    const [target] = await rewritten([path], { moving: ["name", "at", "stock"], moves: movesOf([3, 2, 1, 0]) });
    expect(await rowsOf(target)).toEqual((await rowsOf(path)).reverse());
  });

  it("reads chunks that lie beyond 4 GiB", async () => {
    const at = testFolder();
    const near = await writeParquet(
      at("near.parquet"),
      arrow.tableFromArrays({ a: Int32Array.of(1, 2), b: Int32Array.of(3, 4) }),
    );
    const [footer, gap] = [footerOf(near), 2 ** 32];
    for (const { metadata } of footer.rowGroups[0].columns) metadata.dataPageOffset += gap;
    // The gap is a hole, which takes no room on disk.
    const file = await open(at("far.parquet"), "w");
    const tail = Buffer.concat([bodyOf(near), encodeFooter(footer)]);
    await file.write("PAR1");
    await file.write(tail, 0, tail.length, gap);
    await file.close();
    const [target] = await rewritten([at("far.parquet")], { moving: ["b"], moves: SWAP });
    expect(await rowsOf(target)).toEqual([
      { a: 1, b: 4 },
      { a: 2, b: 3 },
    ]);
  });
});
