import type { ModelOptions } from "../../src/base/options.js";
import type { Random } from "../../src/base/random.js";
import { readSeries, type Series } from "../../src/exec/series.js";
import { analyse } from "../../src/method/analyse/analyse.js";
import { type Brief, STATUSES } from "../../src/method/findings.js";
import { permute, range, type Simulation, score, shuffleSome, simulate } from "./simulate.js";
import { type Columns, tableOf } from "./table.js";

/** Analyses columns named x… and y…, and reads the audit columns. */
export async function analyseColumns(
  columns: Columns,
  options: Partial<ModelOptions> = {},
  rowsPerPart?: number,
  brief: Partial<Brief> = {},
) {
  const prepared = await tableOf(columns, { response: "y*", predictors: "x*", ...options }, rowsPerPart);
  const { table, executor } = prepared;
  const findings = await analyse(table, { ...prepared.options, showsRows: true, ...brief }, executor);
  const read = (series: Series) => [...readSeries(executor.scratch, series, 0, table.rowCount)];
  const sources = read(findings.rows.sourceRow);
  return {
    ...findings,
    sources,
    changed: range(table.rowCount).filter((row) => sources[row] !== row),
    statuses: read(findings.rows.status).map((status) => STATUSES[status]),
    flags: read(findings.rows.mismatch),
    wrongs: read(findings.rows.mismatchProbability),
    confidences: read(findings.rows.confidence),
    codes: findings.warnings.map(({ code }) => code),
  };
}

export function named(prefix: string, columns: Float64Array[]): Record<string, Float64Array> {
  return Object.fromEntries(columns.map((values, k) => [`${prefix}${k}`, values]));
}

/** Row i is to hold the record of row `holds[i]`, which may lie beyond the table's `rows`. */
export type Fault = (rows: number, random: Random) => number[];

export const noFault: Fault = range;

export function shuffled(rate: number, blockSize?: number): Fault {
  return (rows, random) => shuffleSome(rows, rate, random, blockSize);
}

/** The right-hand rows in `dropped` were lost, and strangers were put in before the rows in `inserted`. */
export function pasted({ dropped = [], inserted = [] }: { dropped?: number[]; inserted?: number[] }): Fault {
  return (rows) => {
    let stranger = rows;
    const strangersBefore = (row: number) => inserted.filter((at) => at === row).map(() => stranger++);
    const holds = range(rows).flatMap((row) => [...strangersBefore(row), ...(dropped.includes(row) ? [] : [row])]);
    return range(rows).map((row) => holds[row] ?? stranger++);
  };
}

/** A simulated table with a fault, and its truth. */
export function plant(simulation: Simulation, fault: Fault) {
  const { rows } = simulation;
  const { x, y, beta, random } = simulate({ ...simulation, rows: 2 * rows });
  const holds = fault(rows, random);
  const predictors = x.map((values) => values.slice(0, rows));
  const responses = y.map((values) => permute(values, holds));
  return { columns: { ...named("x", predictors), ...named("y", responses) }, holds, beta, random };
}

export const blocksOf = (rows: number, size: number) => range(rows).map((row) => Math.floor(row / size));

export async function analysePlanted(
  simulation: Simulation & { blockSize?: number },
  fault: Fault,
  options: Partial<ModelOptions> = {},
) {
  const { columns, holds, beta } = plant(simulation, fault);
  const { rows, blockSize } = simulation;
  const result = blockSize
    ? await analyseColumns({ ...columns, block: blocksOf(rows, blockSize) }, { block: "block", ...options })
    : await analyseColumns(columns, options);
  return { ...result, holds, beta, ...score(holds, result.sources) };
}

export interface Tenth {
  rows: number;
  predicted: number;
  observed: number;
}

/** Groups forecasts by tenths of probability, and says how often those in each came true. */
export function byTenths(forecasts: (readonly [probability: number, outcome: boolean])[]): Tenth[] {
  const tenths = range(10).map(() => ({ rows: 0, predicted: 0, observed: 0 }));
  for (const [probability, outcome] of forecasts) {
    const tenth = tenths[Math.min(Math.floor(10 * probability), 9)];
    tenth.rows++;
    tenth.predicted += probability;
    tenth.observed += Number(outcome);
  }
  return tenths.map(({ rows, predicted, observed }) => ({
    rows,
    predicted: predicted / rows,
    observed: observed / rows,
  }));
}

/** Both of an analysis's probabilities, each beside what was true. */
export function forecastsOf({ holds, sources, wrongs, confidences }: Awaited<ReturnType<typeof analysePlanted>>) {
  return {
    mismatch: wrongs.map((probability, row) => [probability, holds[row] !== row] as const),
    confidence: confidences.map((probability, row) => [probability, holds[sources[row]] === row] as const),
  };
}
