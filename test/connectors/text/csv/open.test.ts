import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { arrowRows, openText, stageColumn } from "../../../support/text.js";

test.each([
  ["", "CORRUPT_INPUT", /is empty/],
  ['a,b\n1,x\n2,"y\n3,z\n', "CORRUPT_INPUT", /line 3: a quote is never closed/],
  ['a,b\n1,x\n2,"y\n3,"z"\n', "CORRUPT_INPUT", /line 3: a quote is not closed/],
  ["a,b\n1,x\n2,y\n3,z,z\n4,w\n", "CORRUPT_INPUT", /line 4: 3 fields where the header has 2/],
  ["a,b,c\n1,x,\n2,y,\n3,z,z,\n4,w,\n", "CORRUPT_INPUT", /line 4: 4 fields where the header has 3/],
  ["a,b,c\n1,2,3\n4,5,6\n7,8", "CORRUPT_INPUT", /line 4: the file ends after 2 fields/],
  ["1,2\n3,4\n", "AMBIGUOUS_INPUT", /--header-line 0/],
  ['"a","b"\n"1",5,6\n"2",7,8\n', "AMBIGUOUS_INPUT", /line 1 has one name fewer.*row names/],
  ["PK\x03\x04\x14\0\x06\0", "UNSUPPORTED_INPUT", /not a text file/],
])("%j is refused", (content, code, message) =>
  expect(openText("csv", content)).rejects.toMatchObject({ code, message: expect.stringMatching(message) }),
);

test("too many columns and too long a row are refused", async () => {
  await expect(openText("csv", `${"a,".repeat(100_001)}\n`)).rejects.toThrow(/limit of 100,000 columns/);
  const endless = Buffer.concat([Buffer.from(`a,b\n${"1,2\n".repeat(30)}3,"`), Buffer.alloc(2 ** 26, "x")]);
  await expect(openText("csv", endless)).rejects.toThrow(/line 32: the row is longer than the limit of 64 MiB/);
});

test("a cell of several megabytes is read", async () => {
  const long = "x".repeat(5_000_000);
  expect((await arrowRows(await openText("csv", `a,b\n1,"${long}"\n2,y\n`))).map(({ b }) => b)).toEqual([long, "y"]);
});

test("a code page that is not Western must be named", async () => {
  const content = iconv.encode("город,n\nМосква,1\nНовосибирск,2\nЕкатеринбург,3\n", "windows-1251");
  await expect(openText("csv", content)).rejects.toThrow(/--encoding/);
  const source = await openText("csv", content, { encoding: "windows-1251" });
  expect((await stageColumn(source, "город")).values).toEqual(["Москва", "Новосибирск", "Екатеринбург"]);
});

test("a stray byte in UTF-8 spoils nothing around it", async () => {
  const content = Buffer.concat([
    Buffer.from("a,n\nFâtü Goçrüté,1\nFâtü Goçrüté,2\nGoçrüté Zo"),
    Buffer.from("ë,3\n", "latin1"),
  ]);
  const { values, warnings } = await stageColumn(await openText("csv", content), "a");
  expect(values).toEqual(["Fâtü Goçrüté", "Fâtü Goçrüté", "Goçrüté Zoë"]);
  expect(warnings).toMatchObject([{ code: "ENCODING_ASSUMED" }]);
});

test.each([
  [String.raw`"say \"hi\", \\"`, 'say "hi", \\'],
  [String.raw`"say \"hi\""`, 'say "hi"'],
  [String.raw`"C:\dir\"`, "C:\\dir\\"],
  ['5" pipe', '5" pipe'],
])("the field %s holds %s", async (field, text) => {
  expect((await arrowRows(await openText("csv", `n,a\n1,x\n2,${field}\n3,y\n`))).map(({ a }) => a)).toEqual([
    "x",
    text,
    "y",
  ]);
});

test("a stray quote in a file of tabs is named, and commas are not taken for its delimiter", () =>
  expect(openText("tsv", 'a\tb\nx, y\t"1\nx, y\t2\nx, y\t3\nx, y\t4\n')).rejects.toThrow(
    /line 2: a quote is never closed/,
  ));

test("a row of totals at the end is reported", async () => {
  const { warnings } = await stageColumn(await openText("csv", "a,n\nx,1\ny,2\nTotal,3\n\n"), "n");
  expect(warnings).toEqual([{ code: "TOTALS_ROW", message: expect.stringContaining("line 4") }]);
});

test("UTF-16 that ends in half a character is refused", () =>
  expect(openText("csv", iconv.encode("\ufeffa,b\n1,23", "utf16le").subarray(0, -1))).rejects.toThrow(/cut short/));

test("repeated and missing names are numbered, and short rows are reported", async () => {
  const source = await openText("csv", ",a,a,a_2\n0,1,2,3\n1,4\n2,5,6,7\n3,8,9,0\n");
  expect(source.columnNames).toEqual(["column1", "a", "a_3", "a_2"]);
  const { values, warnings } = await stageColumn(source, "a_3");
  expect(values).toEqual([2, Number.NaN, 6, 9]);
  expect(warnings.map(({ code }) => code)).toEqual(["DUPLICATE_COLUMNS", "SHORT_ROWS"]);
});
