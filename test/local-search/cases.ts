import fc from "fast-check";
import type { ModelOptions } from "../../src/base/options.js";
import { readSeries } from "../../src/exec/series.js";
import { analyse } from "../../src/method/analyse/analyse.js";
import { permute, range, type Simulation, shuffleSome, simulate } from "../support/simulate.js";
import { type Columns, tableOf } from "../support/table.js";

export interface Case extends Simulation {
  rate: number;
  /** Responses are rounded to multiples of this, unless it is 0. */
  grid?: number;
  blockSize?: number;
}

export function plant({ rate, grid = 0, blockSize, ...simulation }: Case) {
  const { x, y, beta, random } = simulate(simulation);
  const truth = grid > 0 ? y[0].map((value) => Math.round(value / grid) * grid + 0) : y[0];
  const holds = shuffleSome(simulation.rows, rate, random, blockSize);
  const block = truth.map((_, row) => Math.floor(row / (blockSize ?? simulation.rows)));
  return { x, y: permute(truth, holds), block, truth, holds, slopes: beta[0] };
}

export type Planted = ReturnType<typeof plant>;

/** Small enough for brute force. */
export const smallCases = fc.record({
  rows: fc.integer({ min: 8, max: 24 }),
  predictors: fc.integer({ min: 1, max: 3 }),
  sigma: fc.constantFrom(0, 0.1, 1),
  rate: fc.constantFrom(0.2, 0.6),
  grid: fc.constantFrom(0, 0.5),
  blockSize: fc.constantFrom(undefined, 6),
  seed: fc.nat(),
});

export async function solve(planted: Planted, model: Partial<ModelOptions>, rowsPerPart?: number, more: Columns = {}) {
  const { x, y, block } = planted;
  const columns = { ...Object.fromEntries(x.map((column, j) => [`x${j}`, column])), y, block, ...more };
  const chosen = { response: "y", predictors: "x*", block: "block", method: "fast", ...model } as const;
  const { table, options, executor } = await tableOf(columns, chosen, rowsPerPart);
  const findings = await analyse(table, options, executor);
  const source = [...readSeries(executor.scratch, findings.rows.sourceRow, 0, y.length)];
  return { ...findings, source, values: permute(y, source) };
}

export const countMoved = (source: ArrayLike<number>) =>
  range(source.length).filter((row) => source[row] !== row).length;

/** Every arrangement that is one swap away from `source`, keeps to the blocks and moves at most `maxMoves` rows. */
export function* neighbours(source: ArrayLike<number>, block: Float64Array, maxMoves: number) {
  for (let second = 0; second < source.length; second++) {
    for (let first = 0; first < second; first++) {
      const swapped = Array.from(source).with(first, source[second]).with(second, source[first]);
      if (block[first] === block[second] && countMoved(swapped) <= maxMoves) yield swapped;
    }
  }
}
