import * as arrow from "apache-arrow";
import { describe, expect, it } from "vitest";
import { batchOf } from "../../../connectors/arrow/batch.js";
import { Random } from "../../../src/base/random.js";
import { exactColumns, randomColumn, randomType } from "../../support/arrow.js";
import { copyTo, literal, query, typesOf } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import {
  ADDED,
  editFooter,
  footerOf,
  movesOf,
  randomValue,
  readParquet,
  rewritten,
  textOf,
  writeParquet,
} from "../../support/parquet.js";
import { range } from "../../support/simulate.js";

const CODECS = ["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"];
const NAMES = ["a", "b", "c"];

/** Two files that DuckDB writes, each with any codec and either generation of encodings. */
async function randomFiles(random: Random, at: (name: string) => string) {
  const columns = NAMES.map((name) => `${randomValue(random)} AS ${name}`).join();
  const borders = [0, 1 + random.below(60), 61 + random.below(200)];
  const paths: string[] = [];
  for (const k of range(2)) {
    const options = `COMPRESSION ${CODECS[random.below(CODECS.length)]}, PARQUET_VERSION v${1 + random.below(2)}`;
    paths.push(
      await copyTo(at(`${k}.parquet`), `SELECT ${columns} FROM range(${borders[k]}, ${borders[k + 1]}) t(i)`, options),
    );
  }
  return { paths, rowCount: borders[2] };
}

describe("a random schema from DuckDB", () => {
  it("keeps its types and values when records move across files, and comes back from an undo", async () => {
    const at = testFolder();
    for (const seed of range(16)) {
      const random = new Random(seed);
      const { paths, rowCount } = await randomFiles(random, at);
      const sources = random.shuffle(range(rowCount));
      const moving = ["a", "c"];
      const moved = await rewritten(paths, { moving, moves: movesOf(sources), add: true });
      const inverse = range(rowCount).map((row) => sources.indexOf(row));
      const undone = await rewritten(moved, { moving, moves: movesOf(inverse), drop: ADDED });
      for (const name of NAMES) {
        const before = await textOf(paths, name);
        const expected = moving.includes(name) ? sources.map((row) => before[row]) : before;
        expect(await textOf(moved, name), `seed ${seed}`).toEqual(expected);
        expect(await textOf(undone, name), `seed ${seed}`).toEqual(before);
      }
      expect(footerOf(undone[0]).schema).toEqual(footerOf(paths[0]).schema);
    }
  });

  it("keeps its types and values on the way through Arrow", async () => {
    const at = testFolder();
    for (const seed of range(24)) {
      const { paths } = await randomFiles(new Random(100 + seed), at);
      const joined = await writeParquet(at("joined.parquet"), await readParquet(paths));
      expect(await typesOf(joined), `seed ${seed}`).toEqual(await typesOf(paths[0]));
      for (const name of NAMES) expect(await textOf([joined], name), `seed ${seed}`).toEqual(await textOf(paths, name));
    }
  });
});

it("reads the widest deltas that DuckDB writes", async () => {
  const select = "SELECT (hash(i) >> 32)::UINTEGER AS narrow, hash(i) AS wide, i * i AS rising FROM range(5000) t(i)";
  const path = await copyTo(testFolder()("t.parquet"), select, "PARQUET_VERSION v2");
  const moving = ["narrow", "wide", "rising"];
  const targets = await rewritten([path], { moving, moves: movesOf(range(5000).reverse()) });
  for (const name of moving) expect(await textOf(targets, name)).toEqual((await textOf([path], name)).reverse());
});

describe("Arrow", () => {
  it("gets back every bit of random slices of random types", async () => {
    const at = testFolder();
    for (const seed of range(200)) {
      const random = new Random(seed);
      const type = randomType(random);
      // Random bits in these are no valid values.
      if (/Union|Interval|Decimal|Map/.test(String(type))) continue;
      const schema = new arrow.Schema([new arrow.Field("c", type, true)]);
      const batches = [9, 0, 20].map((length) => {
        const children = [randomColumn(random, type, length)];
        return new arrow.RecordBatch(
          schema,
          arrow.makeData({ type: new arrow.Struct(schema.fields), length, children }),
        );
      });
      const found = await readParquet([await writeParquet(at("t.parquet"), { schema, batches })]);
      expect(exactColumns(found.schema, found.batches), `seed ${seed}`).toEqual(exactColumns(schema, batches));
    }
  });

  it("gets nulls of the other files' type where a file gives a column none", async () => {
    const at = testFolder();
    const nothing = {
      word: arrow.vectorFromArray([null], new arrow.Null()),
      n: arrow.vectorFromArray([null], new arrow.Null()),
    };
    const paths = [
      await writeParquet(at("untyped.parquet"), new arrow.Table(nothing)),
      await copyTo(at("typed.parquet"), "SELECT 'x' AS word, 1.5 AS n"),
    ];
    const joined = await writeParquet(at("joined.parquet"), await readParquet(paths));
    expect([await textOf([joined], "word"), await textOf([joined], "n")]).toEqual([
      [null, "x"],
      [null, "1.5"],
    ]);
    await expect(rewritten(paths, { moving: ["n"], moves: movesOf([1, 0]) })).rejects.toThrow(/stores "n" otherwise/);
    await expect(
      readParquet([...paths, await copyTo(at("odd.parquet"), "SELECT 1 AS word, 1.5 AS n")]),
    ).rejects.toThrow(/odd.parquet" holds "word"/);
  });

  it("keeps INT96 timestamps, the only nanoseconds that Spark reads, when files are merged", async () => {
    const at = testFolder();
    const instants = [-86_400_000_000_000n, -1000n, 0n, 1_700_000_000_123_456_789n];
    const type = new arrow.TimestampNanosecond();
    const schema = new arrow.Schema([new arrow.Field("at", type, true, new Map([["unshuffle:was_int96", "true"]]))]);
    const batch = batchOf(schema, [arrow.makeData({ type, data: BigInt64Array.from(instants) })], instants.length);
    const part = await writeParquet(at("part.parquet"), { schema, batches: [batch] });
    // Like Spark's files, the part has no Arrow schema to carry the mark.
    editFooter(part, (footer) => delete footer.keyValues);

    const merged = await writeParquet(at("merged.parquet"), await readParquet([part, part]));
    expect(await query(`SELECT type FROM parquet_schema(${literal(merged)}) WHERE name = 'at'`)).toEqual([
      { type: "INT96" },
    ]);
    const printed = [
      "1969-12-31 00:00:00",
      "1969-12-31 23:59:59.999999",
      "1970-01-01 00:00:00",
      "2023-11-14 22:13:20.123456",
    ];
    expect(await textOf([merged], "at")).toEqual([...printed, ...printed]);
    const { batches } = await readParquet([merged]);
    expect([...batches[0].data.children[0].values]).toEqual([...instants, ...instants]);
  });

  it("gets back time zones, metadata, field ids and the order of categories", async () => {
    const dictionary = arrow.vectorFromArray(["low", "unused", "high"], new arrow.Utf8());
    const grade = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32(), null, true);
    const instant = new arrow.TimestampNanosecond("Europe/Oslo");
    const fields = [
      new arrow.Field("grade", grade, false, new Map([["PARQUET:field_id", "7"]])),
      new arrow.Field("at", instant, true),
    ];
    const schema = new arrow.Schema(fields, new Map([["note", "é"]]));
    const children = [
      arrow.makeData({ type: grade, data: [2, 0], dictionary }),
      arrow.makeData({ type: instant, data: BigInt64Array.of(1n, 2n) }),
    ];
    const batches = [
      new arrow.RecordBatch(schema, arrow.makeData({ type: new arrow.Struct(fields), length: 2, children })),
    ];
    const path = await writeParquet(testFolder()("t.parquet"), { schema, batches });
    const found = await readParquet(await rewritten([path], { moving: ["grade"], moves: movesOf([1, 0]) }));
    const summary = ({ name, type, nullable, metadata }: arrow.Field) => [
      name,
      String(type),
      type.isOrdered,
      nullable,
      metadata,
    ];
    expect(found.schema.fields.map(summary)).toEqual(fields.map(summary));
    expect(found.schema.metadata).toEqual(schema.metadata);
    expect([...(found.batches[0].data.children[0].dictionary ?? [])]).toEqual(["low", "unused", "high"]);
    expect(exactColumns(found.schema, found.batches).grade).toEqual(["low", "high"]);
  });

  it.each<[string, arrow.DataType, unknown]>([
    ["a date has a time of day", new arrow.DateMillisecond(), BigInt64Array.of(1n)],
    ["more digits than its type", new arrow.Decimal(0, 2), Uint32Array.of(1000, 0, 0, 0)],
    ["an interval is negative", new arrow.IntervalYearMonth(), Int32Array.of(-1)],
    ["finer than milliseconds", new arrow.IntervalMonthDayNano(), Int32Array.of(0, 0, 1, 0)],
    ["too large to count", new arrow.TimestampSecond(), BigInt64Array.of(2n ** 62n)],
    ["a struct without members", new arrow.Struct([]), undefined],
  ])("is refused by column where %s", async (reason, type, data) => {
    const table = new arrow.Table({ odd: arrow.makeVector(arrow.makeData({ type, length: 1, data } as never)) });
    const written = writeParquet(testFolder()("t.parquet"), table);
    await expect(written).rejects.toThrow(new RegExp(`"odd".*${reason}`));
    await expect(written).rejects.toMatchObject({ code: "LOSSY_CONVERSION" });
  });

  it("writes seconds and whole days in the units that Parquet has, and a table without rows", async () => {
    const column = (type: arrow.DataType, data: unknown) =>
      arrow.makeVector(arrow.makeData({ type, length: 1, data } as never));
    const table = new arrow.Table({
      instant: column(new arrow.TimestampSecond(), BigInt64Array.of(86_401n)),
      time: column(new arrow.TimeSecond(), Int32Array.of(61)),
      day: column(new arrow.DateMillisecond(), BigInt64Array.of(-86_400_000n)),
    });
    const at = testFolder();
    const path = await writeParquet(at("t.parquet"), table);
    const texts = await Promise.all(["instant", "time", "day"].map((name) => textOf([path], name)));
    expect(texts.flat()).toEqual(["1970-01-02 00:00:01", "00:01:01", "1969-12-31"]);
    const empty = await writeParquet(at("empty.parquet"), { schema: table.schema, batches: [] });
    expect([await typesOf(empty), await textOf([empty], "day")]).toEqual([await typesOf(path), []]);
  });
});
