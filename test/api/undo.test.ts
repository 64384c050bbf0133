import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { gunzipSync } from "node:zlib";
import { Bool, type DataType, DateDay, Float64, Int64, Table, tableFromIPC, Utf8, vectorFromArray } from "apache-arrow";
import fc from "fast-check";
import { expect, test } from "vitest";
import { writeBatches } from "../../src/api/batches.js";
import { check, repair } from "../../src/api/files/repair.js";
import { undo } from "../../src/api/undo.js";
import { FORMATS } from "../../src/io/formats.js";
import { literal, query } from "../support/duckdb.js";
import { contentsOf, filesIn, testFolder } from "../support/folders.js";
import { invoices, PAYMENT, spoiled, UNSEEN } from "../support/invoices.js";
import { csvOf, ORDER_MODEL, orders } from "../support/orders.js";

const ROWS = 60;

const column = <Value>(type: new () => DataType, value: fc.Arbitrary<Value>) =>
  fc.array(fc.option(value), { minLength: ROWS, maxLength: ROWS }).map((values) => ({ type, values }));

const anyColumn = fc.oneof(
  column(Utf8, fc.string({ unit: fc.constantFrom(...'a0.,;\t"\\ \r\né😀'), maxLength: 5 })),
  column(Int64, fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })),
  column(Float64, fc.double({ noNaN: true, noDefaultInfinity: true })),
  column(Bool, fc.boolean()),
  column(
    DateDay,
    fc.integer({ min: -30_000, max: 30_000 }).map((day) => new Date(day * 86_400_000)),
  ),
);

/** A joined table with random columns that stay and that move, cut into files at random rows. */
const anyDataset = fc.record({
  seed: fc.nat(),
  columns: fc.array(fc.tuple(fc.constantFrom("stays", "moves"), anyColumn), { maxLength: 4 }),
  cuts: fc.uniqueArray(fc.integer({ min: 1, max: ROWS - 1 }), { maxLength: 3 }),
});

/** Text must come back to the byte. Parquet and Arrow must have the same types and values. */
async function contentOf(path: string): Promise<unknown> {
  if (path.endsWith(".gz")) return `${gunzipSync(readFileSync(path))}`;
  if (/\.arrows?$/.test(path)) {
    const table = tableFromIPC(readFileSync(path));
    return [table.schema.fields.map(String), table.toArray().map((row) => row.toJSON())];
  }
  if (!path.endsWith(".parquet")) return readFileSync(path, "latin1");
  return [await query(`DESCRIBE FROM ${literal(path)}`), await query(`FROM ${literal(path)}`)];
}

test.each([...FORMATS, "csv.gz"])("repair and then undo is the identity on %s files and datasets", async (ending) => {
  let restored = 0;
  const property = fc.asyncProperty(anyDataset, async ({ seed, columns, cuts }) => {
    const at = testFolder();
    const joined = orders(ROWS, seed);
    const all = [
      ...(["items", "weight", "total"] as const).map((name) => ({
        name,
        type: Float64,
        values: joined.map((row) => row[name]),
      })),
      ...columns.map(([role, column], k) => ({ name: `${role} ${k}`, ...column })),
    ];
    const borders = [0, ...cuts.sort((a, b) => a - b), ROWS];
    for (const [k, start] of borders.slice(0, -1).entries()) {
      const vectors = all.map(({ name, type, values }) => [
        name,
        vectorFromArray(values.slice(start, borders[k + 1]), new type()),
      ]);
      mkdirSync(at(`in/part=${k}`), { recursive: true });
      await pipeline(new Table(Object.fromEntries(vectors)).batches, writeBatches(at(`in/part=${k}/a.${ending}`)));
    }
    const place = (root: string) => at(cuts.length > 0 ? root : `${root}/part=0/a.${ending}`);
    if (cuts.length === 0) for (const root of ["out", "back"]) mkdirSync(at(`${root}/part=0`), { recursive: true });
    const carry = all.map(({ name }) => name).filter((name) => name.startsWith("moves"));
    const report = await repair({ ...ORDER_MODEL, carry, input: place("in"), output: place("out") });
    restored += (await undo({ input: place("out"), output: place("back"), report, threads: 1 })).restored;
    expect(filesIn(at("back"))).toEqual(filesIn(at("in")));
    for (const path of filesIn(at("in"))) {
      expect(await contentOf(at(`back/${path}`))).toEqual(await contentOf(at(`in/${path}`)));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8 });
  expect(restored).toBeGreaterThan(0);
});

test.each([...FORMATS, "csv.gz"])("so it is on %s with records of another table", async (ending) => {
  const { left, payments } = invoices(ROWS);
  const joined = spoiled(left, payments);
  const property = fc.asyncProperty(
    anyDataset,
    fc.constantFrom(ending, "parquet"),
    async ({ columns, cuts }, other) => {
      const at = testFolder();
      const extras = columns.map(([role, column], k) => ({ name: `${role} ${k}`, ...column }));
      const carried = extras.filter(({ name }) => name.startsWith("moves"));
      const write = (
        path: string,
        rows: Record<string, unknown>[],
        more: typeof extras,
        start: number,
        end: number,
      ) => {
        const plain = Object.keys(rows[0]).map((name) => {
          const type = name === "customer" || name === "payer" ? Utf8 : Float64;
          return { name, type, values: rows.map((row) => row[name]) };
        });
        const vectors = [...plain, ...more].map(({ name, type, values }) => [
          name,
          vectorFromArray(values.slice(start, end), new type()),
        ]);
        return pipeline(new Table(Object.fromEntries(vectors)).batches, writeBatches(at(path)));
      };
      // A row holds the carried values of its payment. One that has none holds values that the table of records lacks.
      const held = extras.map((extra) => ({
        ...extra,
        values: joined.map(({ receipt }, row) => extra.values[carried.includes(extra) ? (receipt ?? row - 1) : row]),
      })) as typeof extras;
      const borders = [0, ...cuts.sort((a, b) => a - b), ROWS];
      mkdirSync(at("in"));
      for (const [k, start] of borders.slice(0, -1).entries())
        await write(`in/${k}.${ending}`, joined, held, start, borders[k + 1]);
      await write(`records.${other}`, payments, carried, 0, ROWS);

      const given = { input: at("in"), output: at("out"), records: at(`records.${other}`), report: at("report.json") };
      const right = [...PAYMENT, ...carried.map(({ name }) => name)];
      const report = await repair({
        ...UNSEEN,
        ...given,
        right,
        ignore: [UNSEEN.ignore, ...extras.map(({ name }) => name)],
      });
      expect(report.records?.taken).toBeGreaterThan(3);
      await undo({ input: given.output, output: at("back"), report: given.report, threads: 1 });
      for (const path of filesIn(at("in")))
        expect(await contentOf(at(`back/${path}`))).toEqual(await contentOf(at(`in/${path}`)));
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 6 });
});

async function repaired() {
  const joined = orders(200);
  const at = testFolder({ "in/a.csv": csvOf(joined.slice(0, 90)), "in/b.csv": csvOf(joined.slice(90)) });
  const report = await repair({ ...ORDER_MODEL, input: at("in"), output: at("out"), report: at("report.json") });
  const run = () => undo({ input: at("out"), output: at("back"), report: at("report.json") });
  return { at, report, run };
}

test("files are known by their content, so they may be renamed", async () => {
  const { at, run } = await repaired();
  renameSync(at("out/a.csv"), at("out/z.csv"));
  await run();
  const { "a.csv": a, "b.csv": b } = contentsOf(at("in"));
  expect(contentsOf(at("back"))).toEqual({ "z.csv": a, "b.csv": b });
});

type Change = (at: (path: string) => string, report: object) => unknown;
const editLines =
  (change: (lines: string[]) => string[]): Change =>
  (at) =>
    writeFileSync(at("out/a.csv"), change(readFileSync(at("out/a.csv"), "utf8").split("\n")).join("\n"));
const editReport =
  (change: object): Change =>
  (at, report) =>
    writeFileSync(at("report.json"), JSON.stringify({ ...report, ...change }));
const rerun = (at: (path: string) => string) => ({
  ...ORDER_MODEL,
  input: at("in"),
  report: at("report.json"),
  force: true,
});

test.each<[string, Change, RegExp]>([
  ["a reordered table", editLines(([head, a, b, ...rest]) => [head, b, a, ...rest]), /a\.csv" is no file that/],
  ["a filtered table", editLines((lines) => lines.toSpliced(5, 1)), /reordered, filtered/],
  ["a dataset that lacks a file", (at) => rmSync(at("out/b.csv")), /also wrote .*b\.csv/],
  ["a file given twice", (at) => writeFileSync(at("out/c.csv"), readFileSync(at("out/b.csv"))), /repeats/],
  ["another run's report", (at) => repair({ ...rerun(at), maxMoves: 2, output: at("other") }), /another run's/],
  ["the report of a check", (at) => check(rerun(at)), /comes from check/],
  ["a report of a later format", editReport({ formatVersion: 2 }), /Upgrade/],
  ["a damaged report", editReport({ outputs: [null] }), /is damaged/],
  ["a file that is no report", (at) => writeFileSync(at("report.json"), "<html>"), /not a report/],
])("undo refuses %s", async (_, change, message) => {
  const { at, report, run } = await repaired();
  await change(at, report);
  const before = filesIn(at());
  await expect(run()).rejects.toMatchObject({ code: "UNDO_MISMATCH", message: expect.stringMatching(message) });
  expect(filesIn(at())).toEqual(before);
});

test("undo refuses a folder as its report", async () => {
  const { at } = await repaired();
  await expect(undo({ input: at("out"), output: at("back"), report: at("in") })).rejects.toThrow(/it is a folder/);
});

test("fingerprints are the files' SHA-256", async () => {
  const { at, report } = await repaired();
  const sums = await query(
    `SELECT filename AS path, 'sha256:' || sha256(content) AS fingerprint FROM read_blob(${literal(at("*/*.csv"))}) ORDER BY path`,
  );
  expect([...report.inputs, ...report.outputs]).toMatchObject(sums);
});

test("reports named .gz are compressed, and undo reads one", async () => {
  const csv = csvOf(orders(ROWS));
  const at = testFolder({ "in.csv": csv });
  const [report, review] = [at("report.json.gz"), at("review.csv.gz")];
  await repair({ ...ORDER_MODEL, input: at("in.csv"), output: at("out.csv"), report, review });
  expect(JSON.parse(gunzipSync(readFileSync(report)).toString()).rows).toBe(ROWS);
  expect(gunzipSync(readFileSync(review)).toString()).toContain("row,file,file_row");
  await undo({ input: at("out.csv"), output: at("back.csv"), report });
  expect(readFileSync(at("back.csv"), "utf8")).toBe(csv);
});
