import { expect, test } from "vitest";
import { rematch } from "../../src/link/rematch.js";
import { range } from "../support/simulate.js";

/** Rows 0 and 1 own each other's records, and row 2 that of row 3. The other flagged rows match nothing. */
function changedAmong(flagged: number, { stray = 0, hasOddRows = false } = {}) {
  const wanted = [1, 0, 3];
  const edges = range(flagged).map((row) => (row < wanted.length ? [row, wanted[row]] : [row]));
  const links = {
    starts: Int32Array.from(range(flagged + 1), (row) => row + Math.min(row, wanted.length)),
    records: Int32Array.from(edges.flat()),
    probabilities: Float64Array.from(edges.flatMap((records) => records.map((_, k) => 0.99 * k))),
    wrong: new Float64Array(flagged).fill(1),
    faults: { stray, present: 1 },
  };
  const { recordOf } = rematch({}, links, { minConfidence: 0.9, maxMoves: Infinity, maxSwaps: Infinity, hasOddRows });
  return range(flagged).filter((row) => recordOf[row] !== row);
}

test("a lone link is applied where links are common", () => {
  expect(changedAmong(20)).toEqual([0, 1, 2, 3]);
});

test.each([
  ["links are rare", 100, {}],
  ["most wrong rows are strays", 20, { stray: 0.9 }],
  ["some rows follow another rule", 20, { hasOddRows: true }],
])("only the cycle is applied where %s", (_, flagged, table) => {
  expect(changedAmong(flagged, table)).toEqual([0, 1]);
});
