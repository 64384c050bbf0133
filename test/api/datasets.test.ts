import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { repair } from "../../src/api/files/repair.js";
import { copyTo, literal, query, rowsOf } from "../support/duckdb.js";
import { contentsOf, filesIn, testFolder, watchTemporaryFiles } from "../support/folders.js";
import { csvOf, mislinked, ORDER_MODEL, orders } from "../support/orders.js";
import { zipOf } from "../support/zip.js";

const joined = orders(300);
const [early, late] = [joined.slice(0, 150), joined.slice(150)];
const reversed = (row: object) => Object.fromEntries(Object.entries(row).reverse());

test.each(["parquet", "csv"])("a Hive folder of %s is mirrored, and its partitions are predictors", async (format) => {
  const at = testFolder({ "joined.csv": csvOf(joined) });
  await copyTo(at("in"), `FROM ${literal(at("joined.csv"))}`, `FORMAT ${format}, PARTITION_BY items`);
  const report = await repair({ ...ORDER_MODEL, input: at("in"), output: at("out") });
  expect(filesIn(at("out"))).toEqual(filesIn(at("in")));
  expect(report.coefficients.find(({ term }) => term === "items")?.estimate).toBeCloseTo(100, 6);
  const fixed = await rowsOf(at(`out/*/*.${format}`));
  expect([fixed.length, mislinked(fixed)]).toEqual([300, []]);
});

test("a partition is a block, and no record leaves its folder", async () => {
  const at = testFolder({ "in/half=a/0.csv": csvOf(early), "in/half=b/0.csv": csvOf(late), "in/_SUCCESS": "" });
  await repair({ ...ORDER_MODEL, block: "half", input: at("in"), output: at("out") });
  const receipts = (rows: Record<string, unknown>[]) => rows.map(({ receipt }) => receipt).sort();
  expect(receipts(await rowsOf(at("out/half=a/0.csv")))).toEqual(receipts(early));
});

test("files keep their own column order, dialect and compression", async () => {
  const european = csvOf(late.map(reversed)).replaceAll(",", ";").replaceAll("\n", "\r\n");
  const at = testFolder({ "in/a.csv.gz": gzipSync(csvOf(early)), "in/b.csv": european, "in/README.md": "# Orders" });
  const { warnings } = await repair({ ...ORDER_MODEL, input: at("in"), output: at("out") });
  expect(readFileSync(at("out/b.csv"), "utf8")).toMatch(/^receipt;total;weight;items;id;link_mismatch;.*\r\n/);
  expect(mislinked([...(await rowsOf(at("out/a.csv.gz"))), ...(await rowsOf(at("out/b.csv")))])).toEqual([]);
  expect(warnings).toContainEqual({ code: "FILES_SKIPPED", message: expect.stringContaining("README.md") });
});

test.each([
  ["csv", ";", '"1;5"'],
  ["tsv", "\t", '"1;5"'],
])("files merge into one %s with each cell's text, and their partitions as columns", async (format, mark, listed) => {
  const first = early.map((row) => ({ ...row, code: "007", price: "1.50", note: "é" }));
  const second = late.map((row) => reversed({ ...row, code: "NA", price: listed, note: "東" }));
  const at = testFolder({
    "in/day=2024-01-31/n=1/a.csv": iconv.encode(`Orders\n${csvOf(first).replaceAll(",", ";").trimEnd()}`, "latin1"),
    "in/day=2024-02-01/n=NULL/a.csv": csvOf(second),
  });
  await repair({ ...ORDER_MODEL, input: at("in"), output: at(`out.${format}`) });
  const rows = await query(`FROM read_csv(${literal(at(`out.${format}`))}, delim='${mark}', all_varchar=true)`);
  expect([rows.length, mislinked(rows)]).toEqual([300, []]);
  expect(rows[0]).toMatchObject({ code: "007", price: "1.50", note: "é", day: "2024-01-31", n: "1" });
  expect(rows[299]).toMatchObject({ code: "NA", price: "1;5", note: "東", day: "2024-02-01", n: null });
});

test("a partition column moves into a single file, but not between folders", async () => {
  const at = testFolder({ "in/till=a/0.csv": csvOf(early), "in/till=b/0.csv": csvOf(late) });
  const options = { ...ORDER_MODEL, carry: "receipt,till", input: at("in") };
  await expect(repair({ ...options, output: at("out") })).rejects.toThrow(/"till" cannot move/);
  const tills = joined.map(({ id }) => (early.some(({ receipt }) => receipt === `r${id}`) ? "a" : "b"));
  for (const output of [at("out.csv"), at("out.jsonl")]) {
    await repair({ ...options, output });
    expect((await rowsOf(output)).map(({ till }) => till)).toEqual(tills);
  }
});

test("an archive is read like the folder that it holds", async () => {
  const leftovers = watchTemporaryFiles();
  const files = { "d/k=1/a.csv": csvOf(early), "d/k=2/a.csv": csvOf(late) };
  const entries = Object.entries({ ...files, "__MACOSX/d/._a.csv": "\0\x05", "d/.DS_Store": "\0" });
  const [plain, packed] = [testFolder(files), testFolder({ "in.zip": zipOf(entries) })];
  const out = testFolder();
  await repair({ ...ORDER_MODEL, input: plain(), output: out("plain") });
  await repair({ ...ORDER_MODEL, input: packed("in.zip"), output: out("packed") });
  expect(contentsOf(out("packed"))).toEqual(contentsOf(out("plain")));
  expect(leftovers().filter((name) => name.startsWith(".unshuffle"))).toEqual([]);
});

test("column names may differ in case between files", async () => {
  const at = testFolder({ "a.csv": csvOf(early), "b.csv": csvOf(late).replace("total", "Total") });
  await repair({ ...ORDER_MODEL, input: [at("a.csv"), at("b.csv")], output: at("out") });
  expect(readFileSync(at("out/b.csv"), "utf8")).toMatch(/^id,items,weight,Total,/);
  expect(mislinked(await rowsOf(at("out/b.csv")))).toEqual([]);
});

test("a codec in a Parquet file's name does not get the new file gzipped", async () => {
  const at = testFolder({ "joined.csv": csvOf(joined) });
  await copyTo(at("a.parquet.gz"), `FROM ${literal(at("joined.csv"))}`, "FORMAT parquet, COMPRESSION gzip");
  await repair({ ...ORDER_MODEL, input: at("a.parquet.gz"), output: at("out/") });
  expect(readFileSync(at("out/a.parquet.gz"), "latin1")).toMatch(/^PAR1/);
});

test("a conflict names file and column, by the names that the user knows", async () => {
  const lacking = csvOf(late.map(({ weight: _, ...rest }) => rest));
  const at = testFolder({
    "in.zip": zipOf([
      ["a.csv", csvOf(early)],
      ["b.csv", lacking],
    ]),
  });
  await expect(repair({ ...ORDER_MODEL, input: at("in.zip"), output: at("out") })).rejects.toMatchObject({
    code: "SCHEMA_CONFLICT",
    message: expect.stringMatching(/in\.zip\/b\.csv lacks the column "weight"/),
  });
  expect(filesIn(at())).toEqual(["in.zip"]);
});

test("force replaces an earlier output folder whole, and never a folder with other files", async () => {
  const at = testFolder({ "in/a.csv": csvOf(joined), "out/old.csv": "x", "mine/thesis.tex": "x" });
  const options = { ...ORDER_MODEL, input: at("in"), force: true };
  await repair({ ...options, output: at("out") });
  await expect(repair({ ...options, output: at("mine") })).rejects.toThrow(/thesis\.tex/);
  expect(filesIn(at())).toEqual(["in/a.csv", "mine/thesis.tex", "out/a.csv"]);
});

test.each(["in", "in.zip"])("every partition of %s is read, and what is left out is named", async (input) => {
  const keys = ["NULL", "__HIVE_DEFAULT_PARTITION__", "a.md5"];
  const files = keys.map((key, k): [string, string] => [`k=${key}/t.csv`, csvOf(joined.slice(100 * k, 100 * k + 100))]);
  files.push(["_late/t.csv", csvOf(late)]);
  const at = testFolder({
    ...Object.fromEntries(files.map(([path, text]) => [`in/${path}`, text])),
    "in.zip": zipOf(files),
  });
  const { warnings } = await repair({ ...ORDER_MODEL, input: at(input), output: at("out.parquet") });
  const counts = await query(`SELECT k, count(*)::INT AS n FROM ${literal(at("out.parquet"))} GROUP BY k ORDER BY k`);
  expect(counts).toEqual(["NULL", "a.md5", null].map((k) => ({ k, n: 100 })));
  expect(warnings).toContainEqual({ code: "FILES_SKIPPED", message: expect.stringContaining(`${input}/_late"`) });
});

test.each(["half", "Half"])("the partition key %s cannot move, even if the files store it too", async (key) => {
  const stored = (rows: object[], half: string) => csvOf(rows.map((row) => ({ ...row, half })));
  const at = testFolder({ [`in/${key}=a/0.csv`]: stored(early, "a"), [`in/${key}=b/0.csv`]: stored(late, "b") });
  const options = { ...ORDER_MODEL, carry: "receipt,half", input: at("in") };
  await expect(repair({ ...options, output: at("out") })).rejects.toThrow(/"half" cannot move/);
});
