import { Random } from "../../src/base/random.js";

export const range = (count: number) => Array.from({ length: count }, (_, i) => i);

export interface Simulation {
  rows: number;
  predictors?: number;
  responses?: number;
  sigma?: number;
  noise?: "normal" | "heavy" | "growing";
  seed?: number;
}

/** A rightly linked table with Gaussian predictors and unit-length coefficients, as in the paper. */
export function simulate({ rows, predictors = 5, responses = 1, sigma = 0, noise = "normal", seed = 1 }: Simulation) {
  const random = new Random(seed);
  const normals = (count: number) => Float64Array.from({ length: count }, () => random.normal());
  const error = {
    normal: () => random.normal(),
    heavy: () => (random.normal() * Math.sqrt(3)) / Math.hypot(...normals(3)),
    growing: (mean: number) => random.normal() * Math.exp(0.7 * mean),
  }[noise];
  const beta = range(responses)
    .map(() => normals(predictors))
    .map((direction) => direction.map((value) => value / Math.hypot(...direction)));
  const x = range(predictors).map(() => normals(rows));
  const y = beta.map((slopes) =>
    Float64Array.from({ length: rows }, (_, row) => {
      const mean = slopes.reduce((sum, slope, j) => sum + slope * x[j][row], 0);
      return mean + sigma * error(mean);
    }),
  );
  return { x, y, beta, random };
}

/** Row i is to hold the record of row `holds[i]`: about `rate` of each block's rows are shuffled among themselves. */
export function shuffleSome(rows: number, rate: number, random: Random, blockSize = rows): number[] {
  const holds = range(rows);
  for (let start = 0; start < rows; start += blockSize) {
    const chosen = holds.slice(start, start + blockSize).filter(() => random.uniform() < rate);
    const shuffled = random.shuffle([...chosen]);
    chosen.forEach((row, k) => {
      holds[row] = shuffled[k];
    });
  }
  return holds;
}

export const permute = (column: Float64Array, holds: ArrayLike<number>) =>
  Float64Array.from(holds, (row) => column[row]);

/** Compares a repair's source rows with the planted errors. */
export function score(holds: ArrayLike<number>, sourceRow: ArrayLike<number>) {
  const rows = range(holds.length);
  const wrong = rows.filter((row) => holds[row] !== row);
  const isRight = (row: number) => holds[sourceRow[row]] === row;
  return {
    wrong: wrong.length,
    fixed: wrong.filter(isRight).length,
    broken: rows.filter((row) => holds[row] === row && !isRight(row)).length,
  };
}
