import type { Random } from "../../src/base/random.js";
import { repairTable } from "../../src/index.js";
import { plainResiduals, sumOfSquares } from "../../test/support/plain-least-squares.js";
import { permute, range, type Simulation, simulate } from "../../test/support/simulate.js";
import { MODEL, sourceRowsOf, tableOfColumns } from "../data/arrow.js";
import { mean } from "../harness/measure.js";
import type { Rival } from "./rivals.js";

export const METHODS = ["exact", "fast", "auto"] as const;

interface Setting extends Omit<Simulation, "seed"> {
  /** The paper's r, and how it chooses those rows. */
  mislinked: number;
  scheme: (response: Float64Array, count: number, random: Random) => number[];
}

export interface Experiment extends Setting {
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

/** The mean coefficient error of a rival, on the tables that `runTrials` uses. */
export function rivalError(rival: Rival, setting: Setting, repeats: number): number {
  const errors = range(repeats).map((k) => {
    const { x, y, beta, random, holds } = shuffledTable(setting, k + 1);
    return distance(rival({ x, y: permute(y, holds), sigma: setting.sigma ?? 0, random }), beta);
  });
  return mean(errors);
}

const distance = (estimates: number[], beta: Float64Array) =>
  Math.hypot(...estimates.map((value, j) => value - beta[j]));

function shuffledTable(setting: Setting, seed: number) {
  const { rows, mislinked, scheme } = setting;
  const { x, y, beta, random } = simulate({ ...setting, seed });
  const chosen = scheme(y[0], mislinked, random);
  const holds = range(rows);
  for (const [k, donor] of random.shuffle([...chosen]).entries()) holds[chosen[k]] = donor;
  return { x, y: y[0], beta: beta[0], random, holds };
}

async function runTrial(experiment: Experiment, seed: number) {
  const { method, maxMoves, maxIterations, sigma } = experiment;
  const { x, y, beta, holds } = shuffledTable(experiment, seed);
  const input = tableOfColumns([...x.map((_, j) => `x${j}`), "y"], [...x, permute(y, holds)]);
  const { table, report } = await repairTable(input, { ...MODEL, method, maxMoves, maxIterations, intercept: false });
  const objectiveOfTruth = sigma ? sumOfSquares(plainResiduals(x, y, false)) : Number.NaN;
  return {
    betaError: distance(
      report.coefficients.map(({ estimate }) => Number(estimate)),
      beta,
    ),
    hamming: sourceRowsOf(table).filter((source, row) => holds[source] !== row).length,
    relativeObjective: Number(report.objective.after) / objectiveOfTruth,
  };
}
