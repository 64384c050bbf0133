import fc from "fast-check";
import { expect, test } from "vitest";
import { movedStretches, sourcesOf } from "../../src/table/moves.js";
import { range } from "../support/simulate.js";

const row = fc.nat(40);

test("the moved stretches hold each row that takes another's record, once and in order", () => {
  const borders = fc.uniqueArray(row, { maxLength: 8 });
  const listed = fc.uniqueArray(fc.tuple(row, row), { selector: ([taker]) => taker });
  const property = fc.property(borders, listed, row, row, (cuts, pairs, a, b) => {
    cuts.sort((x, y) => x - y);
    pairs.sort(([x], [y]) => x - y);
    // Every third stretch stays, so that some shifts touch and some do not. They need not ascend.
    const shifts = cuts.slice(1).flatMap((end, k) => (k % 3 === 2 ? [] : [{ start: cuts[k], end, offset: k + 1 }]));
    const [rows, sources] = [0, 1].map((k) => Float64Array.from(pairs, (pair) => pair[k]));
    const moves = { shifts: shifts.reverse(), rows, sources };
    const [start, end] = [Math.min(a, b), Math.max(a, b)];

    const found = [...movedStretches(moves, start, end)].flatMap((stretch) =>
      range(stretch.end - stretch.start).map((k) => [stretch.start + k, stretch.start + k + stretch.offset]),
    );
    const all = [...sourcesOf(moves, start, end)].map((source, k) => [start + k, source]);
    expect(found).toEqual(all.filter(([taker, source]) => taker !== source));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
