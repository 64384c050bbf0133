import { expect, test } from "vitest";
import { singleTokens } from "../../../src/evidence/compare/comparer.js";
import { findCandidates, type Searcher } from "../../../src/evidence/search/search.js";
import { indices } from "../../../src/math/take.js";

test("among many rows, one whose only token is too common for a quick look still gets its candidates", () => {
  const [count, crowd] = [40_000, 1000];
  const all = indices(count);
  const tokens = singleTokens(
    all.map((row) => (row < crowd ? 0 : row)),
    all,
  );
  let pairsScored = 0;
  const searcher: Searcher = {
    comparers: [{ cost: 1, compare() {}, tokens: () => ({ rows: tokens, records: tokens }) }],
    score({ rows, records }) {
      pairsScored += rows.length;
      return Float64Array.from(rows, (row, k) => (tokens.codes[row] === tokens.codes[records[k]] ? 10 : -5));
    },
    shareBelow: (logRatio) => (logRatio > 0 ? 0.5 : 0),
  };
  const borders = Int32Array.of(0, count);
  const { starts, records } = findCandidates(
    searcher,
    { rowBorders: borders, recordBorders: borders, limit: 1, insists: true },
    all,
    all,
  );
  expect(starts[count]).toBe(count);
  expect(all.filter((row) => tokens.codes[records[row]] !== tokens.codes[row])).toHaveLength(0);
  expect(pairsScored).toBeLessThan(2 * count);
});
