import fc from "fast-check";
import { expect, test } from "vitest";
import { categoriesFrom } from "../../src/table/categories.js";
import { hashColumns, RowGroups } from "../../src/table/row-groups.js";

const number = fc.constantFrom(Number.NaN, 0, -0, 1, 2, 2 ** 32, 0.1);
const rows = fc.array(fc.tuple(number, number, fc.constantFrom(null, "", "a", "ab", "ba")), { maxLength: 60 });
type Rows = [number, number, string | null][];

const hashesOf = (table: Rows) => {
  const numbers = [0, 1].map((k) => Float64Array.from(table, (row) => row[k] as number));
  return hashColumns([...numbers, categoriesFrom(table.map((row) => row[2]))], table.length);
};

test("rows share a group exactly when their values are equal, within a table and across two", () => {
  const property = fc.property(rows, rows, (table, other) => {
    const distinct = [...new Set(table.map((row) => JSON.stringify(row)))];
    const groupsOf = (some: Rows) => some.map((row) => distinct.indexOf(JSON.stringify(row)));
    const groups = new RowGroups(hashesOf(table));
    expect([...groups.groupOf]).toEqual(groupsOf(table));
    expect([...groups.find(hashesOf(other))]).toEqual(groupsOf(other));
    for (const [group, key] of distinct.entries()) {
      expect(groups.rowsOf(group)).toEqual([...table.keys()].filter((row) => groups.groupOf[row] === group));
      expect(groups.isBlank(group)).toBe(key === "[null,null,null]");
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
