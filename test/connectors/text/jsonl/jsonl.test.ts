import fc from "fast-check";
import { expect, test } from "vitest";
import { openText, permuted, stageColumn } from "../../../support/text.js";

test.each([
  [
    "values keep their text",
    '{"a":1.50,"b":"\\u00e9"}\r\n\r\n{"b":[1, 2],"a":1e3}',
    '{"a":1.50,"b":[1, 2],"from":1}\r\n\r\n{"b":"\\u00e9","a":1e3,"from":0}',
  ],
  [
    "Python's spacing and NaN stay",
    '{"a": 1, "b": NaN}\n{"a": 2, "b": 3}\n',
    '{"a": 1, "b": 3, "from": 1}\n{"a": 2, "b": NaN, "from": 0}\n',
  ],
  [
    "an absent key moves too",
    '{"a":1,"b":2,"c":3}\n{"a":4,"c":6}\n',
    '{"a":1,"c":3,"from":1}\n{"a":4,"b":2,"c":6,"from":0}\n',
  ],
])("%s", async (_, before, after) => {
  expect(`${await permuted(await openText("jsonl", before), ["b"], [1, 0])}`).toBe(after);
});

test("JSON.parse finds the same values in a rewritten file, whatever they are", async () => {
  const value = fc.jsonValue({ maxDepth: 2, stringUnit: "binary" });
  const objects = fc.array(fc.record({ a: value, b: value, 'c"é': value }, { requiredKeys: [] }), { maxLength: 6 });
  const property = fc.asyncProperty(objects, async (others) => {
    const lines = [{ b: 0 }, ...others].map((row) => JSON.stringify(row));
    const rows = lines.map((line) => JSON.parse(line));
    const sources = rows.map((_, row) => (row + 1) % rows.length);
    const written = `${await permuted(await openText("jsonl", lines.join("\n")), ["b"], sources)}`;
    const expected = sources.map((from, row) => ({ ...rows[row], b: rows[from].b, from }));
    expect(written.split("\n").map((line) => JSON.parse(line))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("a key that first appears late is a column, and numbers in strings are read", async () => {
  const source = await openText("jsonl", `${'{"a":1}\n'.repeat(2000)}{"a":1,"b":"2.5"}\n`);
  expect((await stageColumn(source, "b", "number")).values).toEqual([...Array(2000).fill(Number.NaN), 2.5]);
});

test.each([
  ["", /is empty/],
  ['{"a":1}\n{"a":', /line 2: .* is not a complete JSON object/],
  ['[{"a":1}]', /jq -c/],
  ['{"a":1,"a":2}', /"a" occurs twice/],
  [`{"a":${"[".repeat(300)}${"]".repeat(300)}}`, /limit of 256/],
  [Array.from({ length: 10_001 }, (_, k) => `{"k${k}":1}`).join("\n"), /limit of 10,000/],
])("bad input %# is refused", (content, message) => expect(openText("jsonl", content)).rejects.toThrow(message));
