import { readFileSync, writeFileSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { tableFromIPC, tableFromJSON, tableToIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { readBatches, writeBatches } from "../../src/api/batches.js";
import { repair } from "../../src/api/files/repair.js";
import { FORMATS, type Format } from "../../src/io/formats.js";
import { copyTo, literal, rowsOf } from "../support/duckdb.js";
import { filesIn, testFolder } from "../support/folders.js";
import { csvOf, ORDER_MODEL, orders } from "../support/orders.js";

const joined = orders(100);
const restored = joined.map(({ id, items, weight }) => [id, items, weight, 3 + 100 * items + weight / 2, `r${id}`]);

/** By DuckDB or Arrow's own writer. */
async function writeOrders(path: string, format: Format): Promise<string> {
  const csv = literal(testFolder({ "a.csv": csvOf(joined) })("a.csv"));
  if (!format.startsWith("arrow")) return copyTo(path, `FROM ${csv}`, format === "tsv" ? "DELIMITER '\t'" : "");
  writeFileSync(path, tableToIPC(tableFromJSON(joined), format === "arrow" ? "file" : "stream"));
  return path;
}

async function readOrders(path: string): Promise<unknown[][]> {
  const rows = /\.arrows?$/.test(path) ? tableFromIPC(readFileSync(path)).toArray() : await rowsOf(path);
  return rows.map(({ id, items, weight, total, receipt }) => [...[id, items, weight, total].map(Number), receipt]);
}

test.each(FORMATS.flatMap((from) => FORMATS.map((to) => [from, to])))("%s is repaired into %s", async (from, to) => {
  const at = testFolder();
  await repair({ ...ORDER_MODEL, input: await writeOrders(at(`in.${from}`), from), output: at(`out.${to}`) });
  expect(await readOrders(at(`out.${to}`))).toEqual(restored);
});

test.each(FORMATS)("%s is known by its first bytes or by an option, under any name", async (format) => {
  const at = testFolder();
  writeFileSync(at("table"), readFileSync(await writeOrders(at(`in.${format}`), format)));
  const inputFormat = format.endsWith("sv") ? format : undefined;
  await repair({ ...ORDER_MODEL, input: at("table"), inputFormat, output: at("out.csv") });
  expect(await readOrders(at("out.csv"))).toEqual(restored);
});

test("gzip is read and written", async () => {
  const at = testFolder({ "in.csv": csvOf(joined), "in.csv.gz": gzipSync(csvOf(joined)) });
  await repair({ ...ORDER_MODEL, input: at("in.csv"), output: at("out.csv") });
  await repair({ ...ORDER_MODEL, input: at("in.csv.gz"), output: at("out.csv.gz") });
  expect(gunzipSync(readFileSync(at("out.csv.gz")))).toEqual(readFileSync(at("out.csv")));
  await repair({ ...ORDER_MODEL, input: at("in.csv.gz"), output: at("out.jsonl.gz") });
  expect(await readOrders(at("out.jsonl.gz"))).toEqual(restored);
});

test.each(FORMATS)("readBatches and writeBatches carry a table through %s", async (format) => {
  const at = testFolder({ "in.csv": csvOf(joined) });
  await pipeline(readBatches(at("in.csv")), writeBatches(at(`between.${format}`)));
  await pipeline(readBatches(at(`between.${format}`)), writeBatches(at("out.csv")));
  expect(await rowsOf(at("out.csv"))).toEqual(await rowsOf(at("in.csv")));
});

test("writeBatches leaves nothing when its source fails, and refuses what is no batch", async () => {
  const at = testFolder({ "in.csv": csvOf(joined) });
  async function* failing() {
    yield* readBatches(at("in.csv"));
    throw new Error("the join failed");
  }
  await expect(pipeline(failing, writeBatches(at("out.csv")))).rejects.toThrow("the join failed");
  await expect(pipeline(["a,b"], writeBatches(at("out.csv")))).rejects.toThrow(/takes Arrow record batches/);
  await expect(pipeline(readBatches(at("in.csv")), writeBatches(at("in.csv")))).rejects.toThrow(/exists/);
  await expect.poll(() => filesIn(at())).toEqual(["in.csv"]);
});

test("a value that text cannot keep is an error that names its column", async () => {
  const at = testFolder({ "in.csv": csvOf(joined.map((row) => ({ ...row, ratio: row.id ? "0.5" : "inf" }))) });
  await expect(repair({ ...ORDER_MODEL, input: at("in.csv"), output: at("out.jsonl") })).rejects.toMatchObject({
    code: "LOSSY_CONVERSION",
    message: expect.stringContaining('"ratio"'),
  });
  expect(filesIn(at())).toEqual(["in.csv"]);
});
