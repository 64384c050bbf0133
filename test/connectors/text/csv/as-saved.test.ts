import { readFileSync } from "node:fs";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { repair } from "../../../../src/api/files/repair.js";
import { undo } from "../../../../src/api/undo.js";
import type { TextOptions } from "../../../../src/base/options.js";
import { testFolder } from "../../../support/folders.js";
import { csvOf, ORDER_MODEL, orders } from "../../../support/orders.js";
import { openText, stageColumn } from "../../../support/text.js";

const joined = orders(120).map((row) => ({ ...row, town: row.id % 2 ? "Zürich" : "Besançon" }));
const clean = csvOf(joined);
const holderOf = joined.map(({ id }) => joined.findIndex(({ receipt }) => receipt === `r${id}`));

const delimited = (delimiter: string) => clean.replaceAll(",", delimiter);
const european = delimited(";").replaceAll(".", ",");
const eachLine = (change: (line: string, k: number) => string) =>
  `${clean.trimEnd().split("\n").map(change).join("\n")}\n`;
const grouped = (locale: string) => (cell: string) =>
  Number.isNaN(Number(cell)) ? cell : Number(cell).toLocaleString(locale, { maximumFractionDigits: 10 });

const SAVED: Record<string, string | Buffer | [string | Buffer, TextOptions]> = {
  "a byte-order mark": `\ufeff${clean}`,
  "UTF-16 with tabs, as Excel saves it": iconv.encode(`\ufeff${delimited("\t").replaceAll("\n", "\r\n")}`, "utf16le"),
  "big-endian UTF-16 with no mark": iconv.encode(clean, "utf16be"),
  "Windows-1252": iconv.encode(clean, "windows-1252"),
  "Shift JIS": [iconv.encode(clean.replace(/Zürich|Besançon/g, "東京都"), "shift_jis"), { encoding: "shift_jis" }],
  "quotes after backslashes, as Spark writes": clean.replaceAll("Zürich", '"the \\"Z\\", ZH"'),
  semicolons: delimited(";"),
  pipes: delimited("|"),
  colons: [delimited(":"), { delimiter: ":" }],
  "a sep= line": `sep=^\r\n${delimited("^")}`,
  "decimal commas": european,
  "thousands separators": eachLine((line) => `"${line.split(",").map(grouped("en")).join('","')}"`),
  "German thousands separators": eachLine((line) => line.split(",").map(grouped("de")).join(";")),
  "French thousands separators": eachLine((line) => line.split(",").map(grouped("fr")).join(";")),
  padding: delimited(" ,  "),
  CRLF: clean.replaceAll("\n", "\r\n"),
  CR: clean.replaceAll("\n", "\r"),
  "no last line end": clean.trimEnd(),
  "a DOS end mark": `${clean}\x1a`,
  "a title": `Orders, spring 2024\n\n${clean}`,
  "a title as wide as the table": `Orders,,,,,\n,,,,,\n${clean}`,
  "comments as wide as the table": `# Orders by id, items, weight, total, receipt, town\n# Final\n${clean}`,
  "a header behind a comment mark, as NumPy writes": `# ${clean}`,
  "a named header line": [`a,b,c,d,e,f\n${clean}`, { headerLine: 2 }],
  "blank rows": eachLine((line, k) => (k % 7 === 3 ? `${line}\n\n,,,,,` : line)),
  "a delimiter after each row": eachLine((line, k) => (k > 0 ? `${line},` : line)),
  "an unnamed index": eachLine((line, k) => `${k > 0 ? k : ""},${line}`),
  "names in capitals": eachLine((line, k) => (k > 0 ? line : line.toUpperCase())),
};

test.each(Object.entries(SAVED))("a file with %s is repaired alike, and undone to the byte", async (_, saved) => {
  const [content, options] = Array.isArray(saved) ? saved : [saved, {}];
  const at = testFolder({ "in.csv": content });
  const report = await repair({ ...ORDER_MODEL, ...options, input: at("in.csv"), output: at("out.csv") });
  const fixed = await openText("csv", readFileSync(at("out.csv")), options);
  expect((await stageColumn(fixed, "link_source_row")).values).toEqual(holderOf);
  expect(report.coefficients.map(({ estimate }) => estimate)).toEqual([3, 100, 0.5].map((b) => expect.closeTo(b, 6)));

  await undo({ input: at("out.csv"), output: at("back.csv"), report });
  expect(readFileSync(at("back.csv"), "latin1")).toBe(Buffer.from(content).toString("latin1"));
});

test("a file with no header is lent one, which undo takes back", async () => {
  const bare = clean.slice(clean.indexOf("\n") + 1);
  const at = testFolder({ "in.csv": bare });
  const columns = { response: "column4", predictors: "column2,column3", carry: "column5" };
  const options = { ...ORDER_MODEL, ...columns, input: at("in.csv"), output: at("out.csv") };
  await expect(repair(options)).rejects.toThrow(/line 1 has "0" where a column name should be.*--header-line 0/);
  const report = await repair({ ...options, headerLine: 0 });
  expect(readFileSync(at("out.csv"), "utf8")).toMatch(/^column1,.*column6,link_mismatch,/);
  await undo({ input: at("out.csv"), output: at("back.csv"), report });
  expect(readFileSync(at("back.csv"), "utf8")).toBe(bare);
});

test("a warning that every file earns is given a few times, and counted", async () => {
  const content = iconv.encode(clean, "windows-1252");
  const at = testFolder(Object.fromEntries([..."abcdefgh"].map((name) => [`in/${name}.csv`, content])));
  const { warnings } = await repair({ ...ORDER_MODEL, input: at("in"), output: at("out") });
  const assumed = warnings.filter(({ code }) => code === "ENCODING_ASSUMED");
  expect(assumed).toHaveLength(5);
  expect(assumed[4].message).toMatch(/e\.csv .*And 3 more like this/);
});
