import fc from "fast-check";
import { expect, test } from "vitest";
import { literal, query } from "../../../support/duckdb.js";
import { testFolder } from "../../../support/folders.js";
import { range } from "../../../support/simulate.js";
import { openText, permuted } from "../../../support/text.js";

test.each([
  ["cells keep their text", 'a,b\n007,1.50\n" x ",1e3\n', 'a,b,from\n007,1e3,1\n" x ",1.50,0\n'],
  ["the dialect stays", "sep=;\r\na;b\r\n1;1,5\r\n2;2,5", "sep=;\r\na;b;from\r\n1;2,5;1\r\n2;1,5;0"],
  ["quotes stay the rule", '"a","b"\n"1","x"\n"2","y"\n', '"a","b","from"\n"1","y","1"\n"2","x","0"\n'],
  ["line breaks move along", 'a,b\n1,"x\r\n""y"""\n2,z\n', 'a,b,from\n1,z,1\n2,"x\r\n""y""",0\n'],
  ["a short row is filled", "a,b,c\n1\n2,y,z\n", "a,b,c,from\n1,y,,1\n2,,z,0\n"],
  ["blank rows stay", "a,b\n\n1,x\n,\n2,y\n\n", "a,b,from\n\n1,y,1\n,,\n2,x,0\n\n"],
])("%s", async (_, before, after) => {
  expect(`${await permuted(await openText("csv", before), ["b"], [1, 0])}`).toBe(after);
});

test("records move between the chunks of a long file", async () => {
  const rows = range(140_000);
  const sources = rows.map((row) => (row % 1000 < 3 ? (row + 131_000) % rows.length : row));
  const source = await openText("csv", `a,b\n${rows.map((row) => `${row},"r\n${row}"\n`).join("")}`);
  const expected = `a,b,from\n${sources.map((from, row) => `${row},"r\n${from}",${from}\n`).join("")}`;
  expect((await permuted(source, ["b"], sources)).equals(Buffer.from(expected))).toBe(true);
});

test("DuckDB finds the same cells in a rewritten file, whatever they hold", async () => {
  const cell = fc.string({ unit: fc.constantFrom(..."ab1.,;|\t\"' \n\ré😀\\"), minLength: 1, maxLength: 6 });
  const tables = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(tables, fc.constantFrom(...",;\t|"), async (rows, delimiter) => {
    const quote = (text: string) => (/[,;|\t"\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const lines = [["id", "a", "b"], ...rows.map((cells, id) => [`${id}`, ...cells])];
    const source = await openText("csv", lines.map((cells) => `${cells.map(quote).join(delimiter)}\n`).join(""));
    const sources = rows.map((_, row) => (row + 1) % rows.length);
    const path = testFolder({ "new.csv": await permuted(source, ["b"], sources) })("new.csv");
    const columns = "{'id': 'INT', 'a': 'TEXT', 'b': 'TEXT', 'from': 'INT'}";
    const dialect = `delim=${literal(delimiter)}, quote='"', escape='"', new_line='\\n', header=true, auto_detect=false`;
    const found = await query(`FROM read_csv(${literal(path)}, ${dialect}, columns=${columns})`);
    expect(found).toEqual(sources.map((from, id) => ({ id, a: rows[id][0], b: rows[from][1], from })));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
