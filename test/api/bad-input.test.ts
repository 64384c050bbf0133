import { appendFileSync, readdirSync } from "node:fs";
import { relative } from "node:path";
import { finished } from "node:stream/promises";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { writeBatches } from "../../src/api/batches.js";
import { repair } from "../../src/api/files/repair.js";
import { undo } from "../../src/api/undo.js";
import type { ErrorCode } from "../../src/base/errors.js";
import type { RepairOptions } from "../../src/base/options.js";
import { copyTo } from "../support/duckdb.js";
import { contentsOf, testFolder, watchTemporaryFiles } from "../support/folders.js";
import { csvOf, ORDER_MODEL, orders } from "../support/orders.js";
import { zipOf } from "../support/zip.js";

const joined = orders(200);
const csv = csvOf(joined);

const FILES = {
  "in.csv": csv,
  "few.csv": csvOf(joined.slice(0, 2)),
  "empty.csv": csvOf(joined.map((row) => ({ ...row, items: "" }))),
  "sparse.csv": csvOf(joined.map((row) => ({ ...row, total: row.id < 2 ? row.total : "NA" }))),
  "debits.csv": csvOf(joined.map((row) => ({ ...row, items: -row.items, weight: `${row.weight} kg` }))),
  "cut.csv": csv.slice(0, csv.lastIndexOf(",")),
  "cut.csv.gz": gzipSync(csv).subarray(0, 500),
  "cut.parquet": "PAR1\x15\x04",
  "audited.csv": csvOf(joined.map((row) => ({ ...row, Link_Status: "x" }))),
  "book.xlsx": zipOf([["xl/workbook.xml", ""]]),
  "in.csv.zst": "(\xb5/\xfd",
  "nested.zip": zipOf([["inner.zip", zipOf([["a.csv", csv]])]]),
  "vast.zip": zipOf([["a.csv", csv]], { size: 2 ** 31 }),
  "mixed/a.csv": csv,
  "mixed/b.jsonl": "{}",
};

test.each<[string, Partial<RepairOptions>, ErrorCode, RegExp]>([
  ["in.csv", { response: "totl" }, "UNKNOWN_COLUMN", /Did you mean "total"/],
  ["in.csv", { id: "key" }, "UNKNOWN_COLUMN", /"key"/],
  ["in.csv", { response: "receipt", carry: [] }, "COLUMN_TYPE", /line 2: "r\d+" in column "receipt" is text/],
  ["in.csv", { delimiter: "ab" }, "INVALID_OPTION", /delimiter must be one punctuation mark/],
  ["in.csv", { output: "in.csv", force: true }, "OUTPUT_EXISTS", /is the input/],
  ["in.csv", { output: "few.csv" }, "OUTPUT_EXISTS", /--force/],
  ["in.csv", { output: "out.xlsx" }, "INVALID_OPTION", /shows no format/],
  ["in.csv", { output: "absent/out.csv" }, "IO_FAILED", /folder does not exist/],
  ["absent.csv", {}, "INPUT_NOT_FOUND", /absent\.csv/],
  ["few.csv", {}, "TOO_FEW_ROWS", /table has 2\. Use more rows/],
  ["empty.csv", {}, "TOO_FEW_ROWS", /"items" has no value in any row/],
  ["empty.csv", { predictors: "factor(items)" }, "TOO_FEW_ROWS", /"items" has no value in any row/],
  ["sparse.csv", {}, "TOO_FEW_ROWS", /"total" has a value in only 2 of the rows/],
  ["debits.csv", { predictors: "log(items)" }, "TOO_FEW_ROWS", /"items" is above 0 in only 0/],
  ["debits.csv", {}, "TOO_FEW_ROWS", /"weight" is read as 200 categories, such as "[\d.]+ kg"/],
  ["in.csv", { report: "audit.html" }, "INVALID_OPTION", /report writes JSON.*End the name in \.json/],
  ["cut.csv", {}, "CORRUPT_INPUT", /line 201.*cut short/],
  ["cut.csv.gz", {}, "CORRUPT_INPUT", /truncated/],
  ["cut.parquet", {}, "CORRUPT_INPUT", /cut\.parquet/],
  ["audited.csv", {}, "COLUMN_EXISTS", /"Link_Status".*--prefix/],
  ["book.xlsx", {}, "UNSUPPORTED_INPUT", /is a workbook/],
  ["in.csv.zst", {}, "UNSUPPORTED_INPUT", /packed with zst/],
  ["mixed/a.csv", { output: "new/", report: "new/report.json" }, "INVALID_OPTION", /overlap/],
  ["nested.zip", {}, "LIMIT_EXCEEDED", /archive in an archive/],
  ["vast.zip", {}, "LIMIT_EXCEEDED", /200 times its size/],
  ["mixed", {}, "UNSUPPORTED_INPUT", /a table has one format/],
])("%s with %j is refused, and nothing is left or changed", async (input, options, code, message) => {
  const at = testFolder(FILES);
  const [before, names, leftovers] = [contentsOf(at()), readdirSync(at()), watchTemporaryFiles()];
  const paths = {
    input: at(input),
    output: at(options.output ?? "out.csv"),
    report: at(options.report ?? "report.json"),
  };
  await expect(repair({ ...ORDER_MODEL, ...options, ...paths })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect([contentsOf(at()), readdirSync(at()), leftovers()]).toEqual([before, names, []]);
});

test("a message names a Parquet file as the user did", async () => {
  const at = testFolder(FILES);
  const input = relative(".", at("cut.parquet"));
  await expect(repair({ ...ORDER_MODEL, input, output: at("out.csv") })).rejects.toThrow(`Cannot read "${input}":`);
});

test("a nested key is refused for what it is", async () => {
  const at = testFolder();
  const input = await copyTo(at("in.parquet"), "SELECT i AS x, 2 * i AS y, [i] AS key FROM range(20) t(i)");
  const options = { input, output: at("out.csv"), review: at("review.csv"), response: "y", predictors: "x", id: "key" };
  await expect(repair(options)).rejects.toThrow(/"key" has the type "list<int64>", where single values are needed/);
});

test("calls with no arguments are refused, and do not crash", async () => {
  await expect(undo(undefined as never)).rejects.toMatchObject({ code: "INVALID_OPTION" });
  await expect(finished(writeBatches(undefined as never))).rejects.toMatchObject({ code: "INVALID_OPTION" });
});

/** Runs a repair again and again, and calls `interfere` one progress report later each time, until none is left. */
async function atEveryStep(
  output: string,
  code: ErrorCode,
  interfere: (input: string, abort: AbortController) => void,
) {
  const leftovers = watchTemporaryFiles();
  for (let step = 0; ; step++) {
    const folder = testFolder({ "in.csv.gz": gzipSync(csv), "in.csv": csv });
    const [input, abort] = [folder(code === "ABORTED" ? "in.csv.gz" : "in.csv"), new AbortController()];
    let reports = 0;
    const onProgress = () => reports++ === step && interfere(input, abort);
    const paths = { input, output: folder(output), report: folder("report.json"), review: folder("review.csv") };
    const options = { ...ORDER_MODEL, ...paths, memoryBudget: 0, signal: abort.signal, onProgress };
    const outcome = await repair(options).catch((error) => error);
    if (reports <= step) return step;
    expect(outcome).toMatchObject({ code });
    expect(readdirSync(folder())).toEqual(["in.csv", "in.csv.gz"]);
    expect(leftovers().filter((name) => !name.startsWith("unshuffle-test"))).toEqual([]);
  }
}

test.each(["out.csv", "out.parquet"])("an abort at any step leaves no %s and no temporary file", async (output) => {
  expect(await atEveryStep(output, "ABORTED", (_, abort) => abort.abort())).toBeGreaterThan(3);
});

test("an input that changes at any step is noticed", async () => {
  const grow = (input: string) => appendFileSync(input, "200,1,2,104,r200\n");
  expect(await atEveryStep("out.csv", "INPUT_CHANGED", grow)).toBeGreaterThan(3);
});
