import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { Lattice, shareOfJumps } from "../../src/order/lattice.js";
import { range } from "../support/simulate.js";

const ROWS = 6;
const TARGETS = [-2, 0, 3];
const RATES = { records: 0.1, rows: 0.05 };

/** Adds up every path through the model, one by one. */
function enumerate(ratio: (row: number, record: number) => number) {
  const jump = 1 / (ROWS + 32);
  const [recovery, keep] = [Math.sqrt(jump), 1 - RATES.records - RATES.rows - 2 * jump];
  const stays = new Float64Array(ROWS);
  let total = 0;
  const jumpTo = (row: number, weight: number, home: number[]) => {
    if (row === ROWS) at(row, 0, weight, home);
    else for (const offset of TARGETS) at(row, offset, weight * shareOfJumps(offset, ROWS), home);
  };
  const lost = (row: number, weight: number, home: number[]) => {
    if (row === ROWS) return at(row, 0, weight, home);
    lost(row + 1, weight * (1 - recovery), home);
    jumpTo(row + 1, weight * recovery, home);
  };
  const at = (row: number, offset: number, weight: number, home: number[]) => {
    if (weight < 1e-9) return;
    if (row === ROWS) {
      total += weight;
      for (const stayed of home) stays[stayed] += weight;
      return;
    }
    at(row, offset + 1, weight * RATES.rows, home);
    at(row + 1, offset - 1, weight * RATES.records, home);
    const matched = weight * (row + offset >= 0 && row + offset < ROWS ? ratio(row, row + offset) : 1);
    const further = offset === 0 ? [...home, row] : home;
    at(row + 1, offset, matched * keep, further);
    jumpTo(row + 1, matched * jump, further);
    lost(row + 1, matched * jump, further);
  };
  at(0, 0, 0.8, []);
  jumpTo(0, 0.1, []);
  lost(0, 0.1, []);
  return stays.map((weight) => weight / total);
}

test.each(range(4))("the probability that a row is in place is the sum over all paths (seed %i)", (seed) => {
  const random = new Random(seed);
  const ratios = range(ROWS * ROWS).map(() => Math.exp(random.normal()));
  const ratio = (row: number, record: number) => ratios[row * ROWS + record];
  const lattice = new Lattice({ rowCount: ROWS, ratio, scatter: 0, usual: 1 }, RATES);
  for (const row of range(ROWS)) lattice.advance(row, TARGETS);
  const { stays } = lattice.beliefs();
  // The lattice also allows for two rows that want one record, which lowers a probability a little and never raises it.
  for (const [row, expected] of enumerate(ratio).entries()) expect(stays[row]).toBeCloseTo(expected, 1.7);
});
