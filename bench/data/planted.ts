import { Random } from "../../src/base/random.js";
import { range } from "../../test/support/simulate.js";

export interface Recipe {
  rows: number;
  predictors: number;
  responses?: number;
  sigma?: number;
  /** This many rows are drawn and shuffled among themselves, as in the paper. */
  mislinked: number;
  /** Consecutive rows that share a value in the column `block`. Records are then shuffled within blocks. */
  blockRows?: number;
  /** Responses are rounded to multiples of this. */
  grid?: number;
  /** This many rows in the middle of the table hold the record of the next row. */
  shifted?: number;
}

/** The paper's model: Gaussian predictors `x0`, `x1`…, unit-length slopes, and responses `y0`, `y1`… */
export interface Planted {
  rows: number;
  names: string[];
  /** The row whose record each row holds. */
  holds: Int32Array;
  /** The columns of consecutive rows. Predictors are made on demand, so that the table may be larger than memory. */
  chunks(): Iterable<Float64Array[]>;
}

const CHUNK_ROWS = 2 ** 16;

/** A billion normal deviates would take a minute, so each column of each chunk is a random stretch of these. */
const POOL_SIZE = 2 ** 22;
let pool: Float64Array | undefined;

export function plant(recipe: Recipe): Planted {
  const { rows, predictors, responses = 1, sigma = 0, blockRows, grid } = recipe;
  const random = new Random(1);
  const starts = range(Math.ceil(rows / CHUNK_ROWS)).map((chunk) => chunk * CHUNK_ROWS);
  const normalColumn = () => starts.map((start) => drawNormals(Math.min(CHUNK_ROWS, rows - start), random));
  const x = range(predictors).map(normalColumn);
  const holds = mislink(recipe, random);
  const whole = range(responses).map(() => {
    const direction = x.map(() => random.normal());
    const truth = new Float64Array(rows);
    for (const [j, column] of x.entries()) addMultiple(truth, column, direction[j] / Math.hypot(...direction));
    addMultiple(truth, normalColumn(), sigma);
    return truth.map((_, row) => (grid ? Math.round(truth[holds[row]] / grid) * grid : truth[holds[row]]));
  });
  const names = [...x.map((_, j) => `x${j}`), ...whole.map((_, k) => `y${k}`)];
  if (blockRows) {
    names.push("block");
    whole.push(whole[0].map((_, row) => Math.floor(row / blockRows)));
  }
  function* chunks() {
    for (const [chunk, start] of starts.entries()) {
      yield [...x.map((column) => column[chunk]), ...whole.map((column) => column.subarray(start, start + CHUNK_ROWS))];
    }
  }
  return { rows, names, holds, chunks };
}

function drawNormals(count: number, random: Random): Float64Array {
  const source = new Random(2);
  pool ??= new Float64Array(POOL_SIZE).map(() => source.normal());
  const start = random.below(POOL_SIZE - count);
  return pool.subarray(start, start + count);
}

function addMultiple(sums: Float64Array, column: Float64Array[], factor: number): void {
  for (const [chunk, values] of column.entries()) {
    const start = chunk * CHUNK_ROWS;
    for (let row = 0; row < values.length; row++) sums[start + row] += factor * values[row];
  }
}

function mislink({ rows, mislinked, blockRows = rows, shifted = 0 }: Recipe, random: Random): Int32Array {
  const holds = new Int32Array(rows).map((_, row) => row);
  const chosen = new Set<number>();
  while (chosen.size < mislinked) chosen.add(random.below(rows));
  const byBlock = new Map<number, number[]>();
  for (const row of chosen) {
    const block = Math.floor(row / blockRows);
    if (!byBlock.get(block)?.push(row)) byBlock.set(block, [row]);
  }
  for (const members of byBlock.values()) {
    for (const [k, donor] of random.shuffle([...members]).entries()) holds[members[k]] = donor;
  }
  const first = Math.floor((rows - shifted) / 2);
  const lost = holds[first];
  holds.copyWithin(first, first + 1, first + shifted + 1)[first + shifted] = lost;
  return holds;
}
