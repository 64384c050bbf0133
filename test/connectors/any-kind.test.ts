// A column that may be of any kind gets the same kind and values, however its table is stored or cut.
import { writeFile } from "node:fs/promises";
import { Readable } from "node:stream";
import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import { stageBatches } from "../../connectors/arrow/stage.js";
import { parquet } from "../../connectors/parquet/index.js";
import { RowStore } from "../../src/api/stream/row-store.js";
import type { Executor } from "../../src/exec/executor.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { type Format, openSource } from "../../src/io/formats.js";
import { PartitionedSource } from "../../src/io/partitioned-source.js";
import { partitionColumns } from "../../src/io/partitions.js";
import { readPart } from "../../src/table/read-part.js";
import type { Kind, Source } from "../../src/table/source.js";
import { copyTo } from "../support/duckdb.js";
import { testFolder } from "../support/folders.js";
import { openText } from "../support/text.js";

type Cell = number | string | null;

async function stageAny(source: Pick<Source, "stage">, executor: Executor = new InlineExecutor()) {
  const { parts, kinds } = await source.stage([{ name: "v", as: "any" }], executor);
  const pieces = await Promise.all(parts.map((part) => readPart(part, executor.scratch)));
  const values = pieces.flatMap(([column]): Cell[] =>
    "codes" in column
      ? Array.from(column.codes, (code) => column.levels[code] ?? null)
      : Array.from(column, (value) => (Number.isNaN(value) ? null : value)),
  );
  return { kind: kinds[0], values };
}

const fromArrow = (table: arrow.Table) =>
  stageAny({ stage: (requests, executor) => stageBatches(table.schema, table.batches, requests, executor) });

async function fromRows(cells: unknown[]) {
  const executor = new InlineExecutor();
  const store = new RowStore(executor);
  for (const v of cells) await store.add({ v });
  await store.seal();
  return stageAny(store, executor);
}

async function fromSql(format: Format, select: string) {
  const path = await copyTo(testFolder()(`table.${format}`), select, `FORMAT ${format === "jsonl" ? "json" : format}`);
  return stageAny(await openSource(format, [path], {}));
}

async function fromFolders(cells: string[]) {
  const at = testFolder(Object.fromEntries(cells.map((_, k) => [`${k}.csv`, `id\n${k}\n`])));
  const files = cells.map((cell, k) => ({
    name: at(`${k}.csv`),
    layout: [`v=${encodeURIComponent(cell)}`, "part.csv"],
  }));
  const stored = await openSource(
    "csv",
    files.map(({ name }) => name),
    {},
  );
  return stageAny(new PartitionedSource(stored, partitionColumns(files)));
}

const listed = (cells: string[]) => `SELECT 1 AS id, unnest([${cells.join(", ")}]) AS v`;
const times = <Item>(count: number, item: Item): Item[] => Array(count).fill(item);
const APRIL_3 = Date.UTC(2020, 3, 3);

test.each<[string, string[], Kind, Cell[]?]>([
  [
    "names",
    ["Ann Lee", " Ann Lee ", "", "NA", "Zoë", "TRUE"],
    "category",
    ["Ann Lee", "Ann Lee", null, null, "Zoë", "true"],
  ],
  ["amounts", ["$1,200.50", "(3.00)", "-"], "number", [1200.5, -3, null]],
  ["decimal commas", ["1.234", "2,5"], "number", [1234, 2.5]],
  ["numbers with a stray", [...times(18, "7"), "8", "2020-04-03"], "number", [...times(18, 7), 8, null]],
  ["numbers with too many strays", [...times(18, "7"), "x", "y"], "category"],
  ["unclear numbers", ["1,234", "5"], "category"],
  ["codes", ["007", "120"], "category"],
  ["long integers", ["9007199254740992", "1"], "category"],
  ["dates", ["04/03/2020", "04/13/2020"], "time", [APRIL_3, Date.UTC(2020, 3, 13)]],
  ["dates with a stray", [...times(19, "2020-04-03"), "0"], "time", [...times(19, APRIL_3), null]],
  ["unclear dates", ["04/03/2020", "05/03/2020"], "category"],
  ["dates in both orders", ["04/03/2020", "13/03/2020", "03/13/2020"], "category"],
  ["times of day", ["00:01", "1:00 pm"], "number", [60_000, 13 * 3_600_000]],
  ["nothing", ["NA", ""], "category", [null, null]],
])("strings that spell %s", async (_, cells, kind, values = cells) => {
  const select = listed(cells.map((cell) => `'${cell}'`));
  for (const format of ["parquet", "csv", "jsonl"] as const) {
    expect(await fromSql(format, select), format).toEqual({ kind, values });
  }
  for (const type of [new arrow.Utf8(), new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32())]) {
    expect(await fromArrow(new arrow.Table({ v: arrow.vectorFromArray(cells, type) }))).toEqual({ kind, values });
  }
  expect(await fromRows(cells)).toEqual({ kind, values });
  expect(await fromFolders(cells)).toEqual({ kind, values });
});

test.each<[string, unknown, arrow.DataType, Kind, Cell]>([
  ["1.25::decimal(9, 2)", 1.25, new arrow.Float64(), "number", 1.25],
  ["9007199254740991", 9007199254740991n, new arrow.Int64(), "number", 9007199254740991],
  ["-9007199254740993", -9007199254740993n, new arrow.Int64(), "category", "-9007199254740993"],
  ["true", true, new arrow.Bool(), "category", "true"],
  ["date '2020-04-03'", new Date(APRIL_3), new arrow.DateDay(), "time", APRIL_3],
  [
    "timestamp '2020-04-03 00:00:01.5'",
    new Date(APRIL_3 + 1500),
    new arrow.TimestampMillisecond(),
    "time",
    APRIL_3 + 1500,
  ],
  ["time '00:00:02'", 2000, new arrow.TimeMillisecond(), "number", 2000],
  ["[1, 2]", [1, 2], new arrow.List(new arrow.Field("item", new arrow.Int32())), "opaque", null],
])("the typed value %s", async (sql, cell, type, kind, value) => {
  const expected = { kind, values: [value, null] };
  const formats: Format[] = kind === "opaque" ? ["parquet", "jsonl"] : ["parquet", "jsonl", "csv"];
  for (const format of formats) expect(await fromSql(format, listed([sql, "NULL"])), format).toEqual(expected);
  expect(await fromArrow(new arrow.Table({ v: arrow.vectorFromArray([cell, null], type) }))).toEqual(expected);
  expect(await fromRows([cell, null])).toEqual(expected);
});

test.each<[string, Kind, Cell]>([
  ["interval '1 month 2 days 3 seconds'", "number", 32 * 86_400_000 + 3000],
  ["uuid '123e4567-e89b-12d3-a456-426614174000'", "category", "123e4567-e89b-12d3-a456-426614174000"],
])("%s in Parquet and in Arrow", async (sql, kind, value) => {
  const source = await openSource("parquet", [await copyTo(testFolder()("table.parquet"), listed([sql, "NULL"]))], {});
  const schema = await source.schema();
  const asArrow = await stageAny({
    stage: (requests, executor) => stageBatches(schema, source.batches(), requests, executor),
  });
  expect([await stageAny(source), asArrow]).toEqual(times(2, { kind, values: [value, null] }));
});

test.each([
  [new arrow.DurationNanosecond(), 2n ** 60n, 2 ** 60 / 1e6],
  [new arrow.DurationSecond(), 9n, 9000],
])("a %s is in milliseconds, in Parquet too", async (type, ticks, milliseconds) => {
  const table = new arrow.Table({ v: arrow.vectorFromArray([ticks], type) });
  const path = testFolder()("table.parquet");
  await writeFile(path, parquet.encode(table.schema, Readable.from(table.batches), {}));
  const staged = [await fromArrow(table), await stageAny(await parquet.open([path], {}))];
  expect(staged).toEqual(times(2, { kind: "number", values: [milliseconds] }));
});

test("binary values are opaque", async () => {
  const [expected, bytes] = [{ kind: "opaque", values: [null] }, Uint8Array.of(1)];
  expect(await fromSql("parquet", listed(["'a'::blob"]))).toEqual(expected);
  expect(await fromArrow(new arrow.Table({ v: arrow.vectorFromArray([bytes], new arrow.Binary()) }))).toEqual(expected);
  expect(await fromRows([bytes])).toEqual(expected);
});

test("one long integer in the last batch makes codes of all", async () => {
  const batches = [[1n, 2n], [2n ** 60n + 1n], [3n]].map((v) => arrow.tableFromArrays({ v: BigInt64Array.from(v) }));
  const values = ["1", "2", "1152921504606846977", "3"];
  expect(await fromArrow(batches[0].concat(...batches.slice(1)))).toEqual({ kind: "category", values });
});

test.each<[string, Kind, Cell, Cell]>([
  ["CASE WHEN i = 539999 THEN 9007199254740993 ELSE i % 9 END", "category", "0", "9007199254740993"],
  ["CASE WHEN i < 27000 THEN 'x' ELSE (i % 9)::text END", "number", null, 8],
  ["CASE WHEN i < 27001 THEN 'x' ELSE (i % 9)::text END", "category", "x", "8"],
  ["CASE WHEN i < 500000 THEN (i % 9)::text ELSE 'x' END", "category", "0", "x"],
])("every part has a say in %s", async (sql, kind, first, last) => {
  for (const format of ["parquet", "csv"] as const) {
    const { kind: found, values } = await fromSql(format, `SELECT 1 AS id, ${sql} AS v FROM range(540000) t(i)`);
    expect([found, values[0], values.at(-1)], format).toEqual([kind, first, last]);
  }
});

test("the user's options settle unclear text", async () => {
  const source = await openText("csv", "id,v\n1,04/03/2020\n2,never\n", { dateOrder: "mdy", na: ["never"] });
  expect(await stageAny(source)).toEqual({ kind: "time", values: [APRIL_3, null] });
});
