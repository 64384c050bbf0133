import type { Random } from "../../src/base/random.js";
import { repairTable } from "../../src/index.js";
import { plainResiduals, sumOfSquares } from "../../test/support/plain-least-squares.js";
import { permute, range, type Simulation, simulate } from "../../test/support/simulate.js";
import { MODEL, sourceRowsOf, tableOfColumns } from "../data/arrow.js";
import { mean } from "../harness/measure.js";

export const METHODS = ["exact", "fast"] as const;

export interface Experiment extends Omit<Simulation, "seed"> {
  /** The paper's r, and how it chooses those rows. */
  mislinked: number;
  scheme: (response: Float64Array, count: number, random: Random) => number[];
  method: (typeof METHODS)[number];
  maxMoves?: number;
  maxIterations?: number;
}

export const randomScheme: Experiment["scheme"] = (response, count, random) =>
  random.shuffle(range(response.length)).slice(0, count);

/** The rows whose responses lie nearest to evenly spaced values. */
export const equispacedScheme: Experiment["scheme"] = (response, count) => {
  const rows = range(response.length).sort((a, b) => response[a] - response[b]);
  const [lowest, highest] = [response[rows[0]], response[rows[rows.length - 1]]];
  return range(count).map((k) => {
    const distances = rows.map((row) => Math.abs(response[row] - lowest - (k * (highest - lowest)) / (count - 1)));
    return rows.splice(distances.indexOf(Math.min(...distances)), 1)[0];
  });
};

/** Means over tables with the seeds 1 to `repeats`. */
export async function runTrials(experiment: Experiment, repeats: number) {
  const trials: Awaited<ReturnType<typeof runTrial>>[] = [];
  for (let seed = 1; seed <= repeats; seed++) trials.push(await runTrial(experiment, seed));
  return {
    betaError: mean(trials.map(({ betaError }) => betaError)),
    hamming: mean(trials.map(({ hamming }) => hamming)),
    relativeObjective: mean(trials.map(({ relativeObjective }) => relativeObjective)),
  };
}

async function runTrial(experiment: Experiment, seed: number) {
  const { rows, mislinked, scheme, method, maxMoves, maxIterations, sigma } = experiment;
  const { x, y, beta, random } = simulate({ ...experiment, seed });
  const chosen = scheme(y[0], mislinked, random);
  const holds = range(rows);
  for (const [k, donor] of random.shuffle([...chosen]).entries()) holds[chosen[k]] = donor;
  const input = tableOfColumns([...x.map((_, j) => `x${j}`), "y"], [...x, permute(y[0], holds)]);
  const { table, report } = await repairTable(input, { ...MODEL, method, maxMoves, maxIterations, intercept: false });
  const objectiveOfTruth = sigma ? sumOfSquares(plainResiduals(x, y[0], false)) : Number.NaN;
  return {
    betaError: Math.hypot(...report.coefficients.map(({ estimate }, j) => Number(estimate) - beta[0][j])),
    hamming: sourceRowsOf(table).filter((source, row) => holds[source] !== row).length,
    relativeObjective: Number(report.objective.after) / objectiveOfTruth,
  };
}
