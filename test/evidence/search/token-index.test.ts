import { expect, test } from "vitest";
import { Best } from "../../../src/evidence/search/best.js";
import { TokenIndex } from "../../../src/evidence/search/token-index.js";
import { indices } from "../../../src/math/take.js";

function tokensOf(lists: number[][]) {
  const starts = new Int32Array(lists.length + 1);
  for (const [k, list] of lists.entries()) starts[k + 1] = starts[k] + list.length;
  return { codes: indices(lists.length), lists: { starts, values: Int32Array.from(lists.flat()) } };
}

/** Records 0 to 9 have tokens 1 to 3, record 7 has token 4 as well, and record 10 alone has token 5. */
const RECORDS = Array.from({ length: 1000 }, (_, k) => (k < 10 ? [1, 2, 3] : [100 + (k % 2)]))
  .with(7, [1, 2, 3, 4])
  .with(10, [5]);

function proposalsFor(row: number[], budget: number): number[] {
  const index = new TokenIndex([{ rows: tokensOf([row]), records: tokensOf(RECORDS) }], indices(RECORDS.length));
  const proposed = new Set<number>();
  index.search(0, budget, new Best(2), (place) => proposed.add(place));
  return [...proposed];
}

test("the records that share the most come first", () => {
  expect(proposalsFor([1, 2, 4, 99], 100)).toEqual([7, 0]);
});

test("the holder of a rare token is proposed, though others share more", () => {
  expect(proposalsFor([1, 2, 3, 5], 100)).toEqual([0, 1, 10]);
});

test("the budget goes to the rarest tokens", () => {
  expect(proposalsFor([100, 1, 5], 10)).toEqual([10]);
});
