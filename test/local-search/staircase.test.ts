import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { Arrangement } from "../../src/local-search/arrangement.js";
import { Staircases } from "../../src/local-search/staircase.js";
import { sumOfSquares } from "../support/plain-least-squares.js";
import { range, shuffleSome } from "../support/simulate.js";
import { countMoved, neighbours } from "./cases.js";

const clouds = fc.record({
  rows: fc.integer({ min: 2, max: 50 }),
  // Few levels make ties. A narrow band round the diagonal makes long staircases.
  levels: fc.constantFrom(2, 6, 1000),
  band: fc.constantFrom(0.1, 1, 10),
  blockSize: fc.constantFrom(7, 50),
  rate: fc.constantFrom(0, 0.2, 0.8),
  seed: fc.nat(),
});

test.each([
  ["far below R", 50],
  ["at R − 2 rows moved", 2],
  ["at R − 1 rows moved", 1],
  ["at R rows moved", 0],
])("finds the brute-force optimum of the approximate step %s", (_, room) => {
  let swapsFound = 0;
  const property = fc.property(clouds, ({ rows, levels, band, blockSize, rate, seed }) => {
    const random = new Random(seed);
    const source = Int32Array.from(shuffleSome(rows, rate, random, blockSize));
    // Whole numbers, so that every gain is exact.
    const records = Float64Array.from(source, () => random.below(levels));
    const fitted = records.map((_, row) => records[source[row]] + Math.round(band * levels * random.normal()));
    const block = records.map((_, row) => Math.floor(row / blockSize));
    const maxMoves = countMoved(source) + room;
    const objective = (held: ArrayLike<number>) => sumOfSquares(fitted.map((value, row) => records[held[row]] - value));
    const before = objective(source);
    const least = Math.min(before, ...Array.from(neighbours(source, block, maxMoves), objective));

    const arrangement = new Arrangement(records, block, source, { maxMoves, maxSwaps: 1 });
    const best = new Staircases(arrangement).bestSwaps(fitted, 0).at(0);
    expect(best?.gain ?? 0).toBe(before - least);
    if (!best) return;
    swapsFound++;
    expect(arrangement.trySwap(best.first, best.second)).toBe(true);
    expect(objective(arrangement.source)).toBe(least);
    expect(countMoved(arrangement.source)).toBeLessThanOrEqual(maxMoves);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(swapsFound).toBeGreaterThan(50);
});

test("stays right as swaps change the holders of the sorted records", () => {
  const random = new Random(1);
  const [records, fitted] = range(2).map(() => Float64Array.from(range(40), () => random.below(15)));
  const limits = { maxMoves: 40, maxSwaps: 1000 };
  const arrangement = new Arrangement(records, new Float64Array(40), Int32Array.from(range(40)), limits);
  const staircases = new Staircases(arrangement);
  for (let best = staircases.bestSwaps(fitted, 0).at(0); best; best = staircases.bestSwaps(fitted, 0).at(0)) {
    expect(arrangement.trySwap(best.first, best.second)).toBe(true);
  }
  const { values } = arrangement;
  const byFitted = range(40).sort((a, b) => fitted[a] - fitted[b] || values[a] - values[b]);
  expect(byFitted.map((row) => values[row])).toEqual([...records.toSorted()]);
});

test("gives the best swap of every block, so that small blocks settle side by side", () => {
  const block = Float64Array.of(0, 0, 1, 1, 2, 2);
  const [records, fitted] = [Float64Array.of(0, 1, 0, 1, 0, 3), Float64Array.of(1, 0, 0, 1, 3, 0)];
  const arrangement = new Arrangement(records, block, Int32Array.from(range(6)), { maxMoves: 6, maxSwaps: 3 });
  expect(new Staircases(arrangement).bestSwaps(fitted, 0)).toEqual([
    { first: 4, second: 5, gain: 18 },
    { first: 0, second: 1, gain: 2 },
  ]);
});
