import fc from "fast-check";
import { expect, test } from "vitest";
import { sourcesOf } from "../../src/table/moves.js";
import { endOf, planOf, pullsFrom } from "../../src/table/plan.js";

const ROWS = 400;
const row = fc.nat(ROWS - 1);

test("the pulls are the moves seen from the records, however many rows take one", () => {
  const listed = fc.uniqueArray(fc.tuple(row, fc.nat(30)), { selector: ([taker]) => taker, maxLength: 8 });
  const property = fc.property(row, fc.nat(90), listed, row, row, (border, offset, pairs, a, b) => {
    pairs.sort(([x], [y]) => x - y);
    const shifts = [
      { start: border, end: ROWS, offset: -border || 1 },
      { start: 0, end: border, offset: offset + 1 },
    ];
    const [rows, sources] = [0, 1].map((k) => Float64Array.from(pairs, (pair) => pair[k]));
    const moves = { shifts, rows, sources };
    const [start, end] = [Math.min(a, b), Math.max(a, b)];
    const moved = [...sourcesOf(moves, 0, ROWS)]
      .map((source, taker) => [source, taker])
      .filter(([source, taker]) => source !== taker);

    const { records, takers } = pullsFrom(planOf(moves), start, end);
    const found = [...records].map((record, k) => [start + record, takers[k]]);
    expect(records).toEqual(records.toSorted());
    expect(found.sort()).toEqual(moved.filter(([source]) => source >= start && source < end).sort());
    expect(endOf(planOf(moves))).toBe(Math.max(...moved.map(([source]) => source)) + 1);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
