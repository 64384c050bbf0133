import { pipeline } from "node:stream/promises";
import { describe, expect, test } from "vitest";
import { RowTypes, stageRows } from "../../connectors/rows/stage.js";
import type { Row } from "../../connectors/rows/values.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { repairStream, writeBatches } from "../../src/index.js";
import { readPart } from "../../src/table/read-part.js";
import type { ColumnRequest } from "../../src/table/source.js";
import { driverRows, literal, query, rowsOf, typesOf } from "../support/duckdb.js";
import { filesIn, testFolder } from "../support/folders.js";
import { mislinked, ORDER_MODEL, orders } from "../support/orders.js";

async function staged(rows: Row[], as: ColumnRequest["as"]) {
  const [types, executor] = [new RowTypes(), new InlineExecutor()];
  for (const row of rows) types.add(row);
  const { kinds, parts } = await stageRows({ chunks: [rows], types }, [{ name: "v", as }], executor);
  const [values] = await readPart(parts[0], executor.scratch);
  return [kinds[0], "codes" in values ? values.levels : [...values]];
}

const MOMENT = Date.UTC(2024, 1, 29, 1, 2, 3);

describe("a driver's values", () => {
  test.each([
    ["-12.50::DECIMAL(9,2)", "number", -12.5],
    ["DATE '2024-02-29'", "time", Date.UTC(2024, 1, 29)],
    ["DATE 'infinity'", "time", Number.NaN],
    ["TIMESTAMP '2024-02-29 01:02:03.0045'", "time", MOMENT + 4.5],
    ["TIMESTAMP_S '2024-02-29 01:02:03'", "time", MOMENT],
    ["TIMESTAMP_NS '2024-02-29 01:02:03'", "time", MOMENT],
    ["TIMESTAMPTZ '2024-02-29 03:02:03+02'", "time", MOMENT],
    ["TIME '00:01:00'", "number", 60_000],
  ])("%s from DuckDB is a %s", async (sql, kind, value) => {
    const rows = await driverRows(`SELECT ${sql} AS v`);
    expect(await staged(rows, "any")).toEqual([kind, [value]]);
    expect(await staged(rows, "either")).toEqual(["number", [value]]);
  });

  test("digits in strings are numbers, unless they are codes or stand among words", async () => {
    const either = (...values: unknown[]) =>
      staged(
        values.map((v) => ({ v })),
        "either",
      );
    expect(await either("-1.50", "NaN", null, "7")).toEqual(["number", [-1.5, Number.NaN, Number.NaN, 7]]);
    expect(await either("0123", "1234")).toEqual(["category", ["0123", "1234"]]);
    expect(await either("1", "many")).toEqual(["category", ["1", "many"]]);
  });

  test("are modelled, and come out as they went in", async () => {
    const rows = orders(300).map((row) => ({ ...row, weight: row.weight.toFixed(6), total: row.total.toFixed(9) }));
    const stage = repairStream<(typeof rows)[0]>(ORDER_MODEL);
    const [, repaired] = await Promise.all([pipeline(rows, stage), stage.toArray()]);
    expect(mislinked(repaired)).toEqual([]);
    for (const row of repaired) {
      expect([row.weight, row.total]).toEqual([rows[row.id].weight, rows[row.link_source_row ?? -1].total]);
    }
  });
});

describe("writeBatches, given row objects,", () => {
  test("keeps every value and type of DuckDB's", async () => {
    const at = testFolder();
    const sql = `SELECT i, i::DOUBLE / 7 AS ratio, (i / 8 - 3)::DECIMAL(38,3) AS price, DATE '1969-12-25' + i::INT AS day,
      TIMESTAMP '2024-01-01' + to_microseconds(i) AS seen, TIMESTAMPTZ '2024-01-01 00:00:00Z' + to_microseconds(i) AS paid,
      TIMESTAMP_NS '2024-01-01 00:00:00.123456789' AS exact, TIME '01:02:03.000004' AS clock, i % 2 = 0 AS even,
      nullif('é' || i, 'é3') AS note, encode('b' || i) AS bytes, CASE WHEN i = 9000 THEN -(1::BIGINT << 62) END AS late
      FROM range(9001) t(i)`;
    await pipeline(await driverRows(sql), writeBatches(at("out.parquet")));
    await query(`COPY (${sql}) TO ${literal(at("truth.parquet"))}`);
    expect(await typesOf(at("out.parquet"))).toEqual(await typesOf(at("truth.parquet")));
    expect(await rowsOf(at("out.parquet"))).toEqual(await rowsOf(at("truth.parquet")));
  });

  test("gives the audit columns their usual types, and nested values as JSON", async () => {
    const at = testFolder();
    const rows = orders(100).map((row) => ({ ...row, tags: { ids: [row.id] }, at: new Date(row.id) }));
    await pipeline(rows, repairStream({ ...ORDER_MODEL, prefix: "a_" }), writeBatches(at("out.parquet")));
    expect(Object.fromEntries(await typesOf(at("out.parquet")))).toMatchObject({
      ...{ at: "TIMESTAMP WITH TIME ZONE", a_mismatch: "BOOLEAN", a_status: "VARCHAR" },
      ...{ a_source_row: "BIGINT", a_mismatch_prob: "DOUBLE", a_confidence: "DOUBLE" },
    });
    expect((await rowsOf(at("out.parquet")))[7]).toMatchObject({ receipt: "r7", tags: '{"ids":[7]}' });
  });

  test.each([
    ["SCHEMA_CONFLICT", /Row 1 holds text after double in "v"/, [1, "2"]],
    ["LOSSY_CONVERSION", /Row 0 holds a value with no type/, [new Set([1])]],
    ["LOSSY_CONVERSION", /Row 0 holds a value with no type/, [{ big: 1n }]],
    ["LOSSY_CONVERSION", /"v" holds a value beyond/, [10n ** 38n]],
  ])("fails with %s %s, and leaves no file", async (code, message, values) => {
    const at = testFolder();
    const writing = pipeline(
      values.map((v) => ({ v })),
      writeBatches(at("out.parquet")),
    );
    await expect(writing).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect(filesIn(at())).toEqual([]);
  });
});
