import { readFileSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readBatches, writeBatches } from "../../../src/api/batches.js";
import { copyTo, literal, query } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { arrowRows, arrowTypes, openText } from "../../support/text.js";

const csvColumn = (cells: string[]) => openText("csv", `id,v\n${cells.map((cell, k) => `${k},${cell}\n`).join("")}`);

test.each([
  [["1", "9007199254740993", ""], "Int64", [1n, 9007199254740993n, null]],
  [["1", "1.50", "NA", "NaN", "-inf"], "Float64", [1, 1.5, null, Number.NaN, -Infinity]],
  [["TRUE", "false", ""], "Bool", [true, false, null]],
  [["2020-02-29", ""], "Date32<DAY>", [Date.UTC(2020, 1, 29), null]],
  [["2020-01-01T00:00:01Z"], "Timestamp<MICROSECOND, UTC>", [Date.UTC(2020, 0, 1, 0, 0, 1)]],
  [["a", "NA", '""', ""], "Utf8", ["a", "NA", "", null]],
])("%j becomes %s", async (cells, type, values) => {
  const source = await csvColumn(cells);
  expect((await arrowTypes(source))[1]).toBe(type);
  expect((await arrowRows(source)).map(({ v }) => v)).toEqual(values);
});

test.each([
  [["007", "12"]],
  [["+4930123", "+4930124"]],
  [["$5", "$6"]],
  [["18446744073709551616"]],
  [["0.12345678901234567890123"]],
  [["9007199254740993", "0.5"]],
  [["1e999"]],
  [["03/04/2020"]],
  [["2020-01-01T00:00:00+02:00"]],
  [["1", "2", "x"]],
])("%j stays text, since a type would lose something", async ([...cells]) => {
  expect((await arrowRows(await csvColumn(cells))).map(({ v }) => v)).toEqual(cells);
});

test("beside decimal points, lists and addresses are not taken for numbers with a decimal comma", async () => {
  const csv = 'km,seats,host\n1.5,"3,10",192.168.100.200\n2.5,4,192.168.100.201\n';
  expect(await arrowRows(await openText("csv", csv))).toEqual([
    { km: 1.5, seats: "3,10", host: "192.168.100.200" },
    { km: 2.5, seats: "4", host: "192.168.100.201" },
  ]);
  expect(await arrowRows(await openText("csv", 'km,n\n"1,5",1.234.567\n'))).toEqual([{ km: 1.5, n: 1234567n }]);
});

test("JSON keeps strings and numbers apart, and holds the rest as JSON text", async () => {
  const lines = '{"s":"1","n":9007199254740993,"o":{"a":[1]},"m":1}\n{"s":"NA","n":null,"m":"1"}\n';
  expect(await arrowRows(await openText("jsonl", lines))).toEqual([
    { s: "1", n: 9007199254740993n, o: '{"a":[1]}', m: "1" },
    { s: "NA", n: null, o: null, m: '"1"' },
  ]);
});

test("NaN among JSON strings is a missing value, as pandas means it", async () => {
  expect(await arrowRows(await openText("jsonl", '{"s":"NaN"}\n{"s":NaN}'))).toEqual([{ s: "NaN" }, { s: null }]);
});

test("half a character cannot leave JSON", async () => {
  await expect(arrowRows(await openText("jsonl", '{"s":"\\ud83d"}'))).rejects.toThrow(/line 1.*column "s"/);
});

test("a type gives way to a value that first appears in a later chunk", async () => {
  const rows = '{"a":"x","b":1}\n'.repeat(2000);
  expect((await arrowRows(await openText("jsonl", `${rows}{"a":1,"b":0.5}`))).at(0)).toEqual({ a: '"x"', b: 1 });
  expect(await arrowTypes(await csvColumn([...Array(2000).fill("1"), "007"]))).toEqual(["Int64", "Utf8"]);
});

test("DuckDB finds the same values after CSV to Parquet and back", async () => {
  const years = { min: new Date("1600-01-01"), max: new Date("2400-01-01"), noInvalidDate: true };
  const row = fc.tuple(
    fc.date(years),
    fc.stringMatching(/^\d{0,6}$/),
    fc.double({ noNaN: true }),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  );
  const lines = fc.sample(row, { seed: 1, numRuns: 3000 }).map(([date, fraction, double, integer]) => {
    const iso = date.toISOString();
    return [iso.slice(0, 10), iso.slice(0, 19) + (fraction && `.${fraction}`), double.toExponential(), integer].join();
  });
  const at = testFolder({ "in.csv": `day,time,double,integer\n${lines.join("\n")}` });
  await pipeline(readBatches(at("in.csv")), writeBatches(at("out.parquet")));
  await pipeline(readBatches(at("out.parquet")), writeBatches(at("back.csv")));
  const typed = (name: string) =>
    query(`FROM read_csv(${literal(at(name))}, types=['DATE', 'TIMESTAMP', 'DOUBLE', 'BIGINT'])`);
  expect(await query(`FROM ${literal(at("out.parquet"))}`)).toEqual(await typed("in.csv"));
  expect(await typed("back.csv")).toEqual(await typed("in.csv"));
});

test("decimals, nanoseconds, UUIDs and nested values are printed in full", async () => {
  const at = testFolder();
  const uuid = "123e4567-e89b-12d3-a456-426614174000";
  await copyTo(
    at("in.parquet"),
    `SELECT -0.050::DECIMAL(38, 3) d, 0.1::FLOAT f, '1969-12-31 23:59:59.999999999'::TIMESTAMP_NS t,
    TIME '01:02:03.5' c, '${uuid}'::UUID u, [{'a': 1}, NULL] n`,
  );
  await pipeline(readBatches(at("in.parquet")), writeBatches(at("out.jsonl")));
  expect(readFileSync(at("out.jsonl"), "utf8")).toBe(
    `{"d":-0.050,"f":0.1,"t":"1969-12-31T23:59:59.999999999","c":"01:02:03.500","u":"${uuid}","n":[{"a":1},null]}\n`,
  );
});
