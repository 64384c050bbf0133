import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { rewriteBatches } from "../../../connectors/arrow/rewrite.js";
import { poolOf } from "../../../connectors/pool/index.js";
import type { Format } from "../../../src/base/options.js";
import { Random } from "../../../src/base/random.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { openSource } from "../../../src/io/formats.js";
import type { RecordTable, Source } from "../../../src/table/source.js";
import { collect, exactColumns, randomBatches, streamOf } from "../../support/arrow.js";
import { copyTo, typesOf } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { EVERY_FLAT_TYPE, movesOf, randomValue, rewritten, textOf } from "../../support/parquet.js";
import { range } from "../../support/simulate.js";
import { openText } from "../../support/text.js";

const open = (path: string) => openSource(path.split(".").at(-1) as Format, [path], {});

/** Rows keep their record, or take one of the table's or of the pool's. Many take the same. */
const randomSources = (random: Random, rows: number, records: number) =>
  range(rows).map((row) => (random.uniform() < 0.5 ? row : random.below(rows + records)));

describe("a Parquet file", () => {
  it("takes records of every type from another, as DuckDB reads both", async () => {
    const [at, random] = [testFolder(), new Random(1)];
    const columns = `${EVERY_FLAT_TYPE}, ${range(8).map((k) => `${randomValue(random)} AS n${k}`)}`;
    const input = await copyTo(at("in.parquet"), `SELECT ${columns} FROM range(3000) r(i)`, "ROW_GROUP_SIZE 2048");
    const records = await copyTo(at("records.parquet"), `SELECT ${columns} FROM range(5000, 5500) r(i)`);
    const moving = (await typesOf(input)).map(([name]) => name);
    const sources = randomSources(random, 3000, 500);
    const output = await rewritten([input], {
      moving,
      moves: movesOf(sources),
      pool: poolOf(await open(records), 3000),
    });

    expect(await typesOf(output[0])).toEqual(await typesOf(input));
    for (const name of moving) {
      const all = await textOf([input, records], name);
      expect(await textOf(output, name), name).toEqual(sources.map((source) => all[source]));
    }
  });

  async function pullOne(type: string, records: RecordTable) {
    const input = await copyTo(testFolder()("in.parquet"), `SELECT NULL::${type} AS a`);
    const output = await rewritten([input], { moving: ["a"], moves: movesOf([1]), pool: poolOf(records, 1) });
    return (await textOf(output, "a"))[0];
  }

  it.each([
    ["TINYINT", "-128"],
    ["UBIGINT", "18446744073709551615"],
    ["FLOAT", "0.1"],
    ["DOUBLE", "1e-300"],
    ["DECIMAL(6,2)", "-12.50"],
    ["DECIMAL(38,9)", "12345678901234567890.123456789"],
    ["DATE", "1969-12-31"],
    ["TIMESTAMP_NS", "2020-02-29 12:00:01.123456789"],
    ["TIME", "23:59:01.25"],
    ["BOOLEAN", "false"],
    ["UUID", "00112233-4455-6677-8899-aabbccddeeff"],
    ["VARCHAR", "1.10"],
  ])("reads a CSV cell as its %s", async (type, cell) => {
    expect(await pullOne(type, await openText("csv", `a,b\n${cell},x\n`))).toBe(cell);
  });

  it.each([
    ["TINYINT", "128"],
    ["INTEGER", "1.5"],
    ["INTEGER", "007"],
    ["FLOAT", "0.123456789012"],
    ["DOUBLE", "9007199254740993"],
    ["DECIMAL(6,2)", "0.125"],
    ["DECIMAL(6,2)", "10000"],
    ["DATE", "2020-01-01 00:00:01"],
    ["TIMESTAMP_MS", "2020-01-01 00:00:00.0001"],
    ["INTEGER[]", "1"],
  ])("names the %s column that would change %s", async (type, cell) => {
    const refusal = { code: "COLUMN_TYPE", message: expect.stringContaining('Column "a"') };
    await expect(pullOne(type, await openText("csv", `a,b\n${cell},x\n`))).rejects.toMatchObject(refusal);
  });

  it("widens and reorders the members of nested values", async () => {
    const records = await copyTo(testFolder()("r.parquet"), "SELECT [{y: 1.5::FLOAT, x: 7::TINYINT}, NULL] AS a");
    expect(await pullOne("STRUCT(x BIGINT, y DOUBLE)[]", await open(records))).toBe("[{'x': 7, 'y': 1.5}, NULL]");
  });
});

it("Arrow batches take records of every type from others", async () => {
  for (let seed = 1; seed <= 60; seed++) {
    const random = new Random(seed);
    const { schema, batches } = randomBatches(random, 4, [20, 9, 12, 5]);
    const tableOf = (some: typeof batches) => ({ schema: async () => schema, batches: () => streamOf(some) });
    const [moving, sources] = [schema.fields.map(({ name }) => name), randomSources(random, 29, 17)];
    const change = {
      moving,
      moves: movesOf(sources),
      pool: poolOf(tableOf(batches.slice(2)), 29),
      append: [],
      drop: [],
    };
    const output = await rewriteBatches(tableOf(batches.slice(0, 2)), change, new InlineExecutor().scratch);

    const [before, after] = [exactColumns(schema, batches), exactColumns(schema, await collect(output.batches))];
    for (const name of moving) expect(after[name], `seed ${seed}`).toEqual(sources.map((row) => before[name][row]));
  }
});

describe("a text file", () => {
  async function pullFirst(input: Source, records: Source): Promise<string> {
    const [target, [rows]] = [testFolder()("out"), await input.rowCounts()];
    const change = { moving: ["a", "b"], moves: movesOf([rows]), pool: poolOf(records, rows), append: [], drop: [] };
    await input.rewrite?.(change, [target], new InlineExecutor());
    return readFileSync(target, "utf8");
  }

  it("takes cells as they are spelled, and quotes them for its own delimiter", async () => {
    const records = await openText("tsv", "b\tc\ta\nx,y\t0\t1.50\n");
    expect(await pullFirst(await openText("csv", "k,a,b\n1,2,z\n"), records)).toBe('k,a,b\n1,1.50,"x,y"\n');
  });

  it("takes numbers with its own decimal mark", async () => {
    const [input, records] = [await openText("csv", "k;a;b\n1;2,25;z\n"), await openText("csv", "a,b\n1.5,é\n")];
    expect(await pullFirst(input, records)).toBe("k;a;b\n1;1,5;é\n");
  });

  it("keeps a JSON string a string, and a number a number", async () => {
    const [input, records] = [await openText("jsonl", '{"a":"1","b":2}\n'), await openText("csv", "a,b\n3.10,4\n")];
    expect(await pullFirst(input, records)).toBe('{"a":"3.10","b":4}\n');
  });

  it("prints typed values", async () => {
    const path = await copyTo(testFolder()("r.parquet"), "SELECT 1.50::DECIMAL(4,2) AS a, DATE '2020-02-29' AS b");
    expect(await pullFirst(await openText("csv", "a,b\n1,\n"), await open(path))).toBe("a,b\n1.50,2020-02-29\n");
  });
});
