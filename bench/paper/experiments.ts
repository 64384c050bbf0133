import type { Benchmark } from "../harness/benchmark.js";
import { printTable, type Row } from "../harness/markdown.js";
import { RIVALS } from "./rivals.js";
import { equispacedScheme, METHODS, randomScheme, rivalError, runTrials } from "./trial.js";

/** The paper's Table 1, whose columns are these methods. */
const PUBLISHED_METHODS = ["exact", "fast", "AltMin", "StoEM", "S-BD"];
const TABLE_1 = [
  { sigma: 0, mislinked: 50, errors: [0, 0, 0.001, 0.154, 0] },
  { sigma: 0, mislinked: 100, errors: [0, 0, 0.027, 0.483, 0] },
  { sigma: 0, mislinked: 200, errors: [0, 0.001, 0.121, 0.884, 0] },
  { sigma: 0, mislinked: 300, errors: [0, 0.001, 0.19, 0.944, 0.123] },
  { sigma: 0.1, mislinked: 50, errors: [0.018, 0.018, 0.061, 0.207, 0.021] },
  { sigma: 0.1, mislinked: 100, errors: [0.021, 0.021, 0.08, 0.421, 0.029] },
  { sigma: 0.1, mislinked: 200, errors: [0.019, 0.022, 0.116, 0.881, 0.063] },
  { sigma: 0.1, mislinked: 300, errors: [0.047, 0.052, 0.213, 0.942, 0.282] },
];

export const paper: Benchmark = async ({ small }) => {
  const repeats = small ? 1 : 10;
  await coefficientErrors(repeats);
  await recovery(Math.ceil(repeats / 2), small ? [20] : [20, 50, 100, 200]);
  await choiceOfR(repeats);
};

async function coefficientErrors(repeats: number): Promise<void> {
  const rows: Row[] = [];
  for (const { sigma, mislinked, errors } of TABLE_1) {
    const cellOf = (method: string, error: number) => {
      const published = errors[PUBLISHED_METHODS.indexOf(method)];
      return published === undefined ? error.toFixed(3) : `${error.toFixed(3)} (${published.toFixed(3)})`;
    };
    const setting = { rows: 500, predictors: 10, sigma, mislinked, scheme: randomScheme };
    const row: Row = { σ: sigma, r: mislinked };
    for (const method of METHODS) {
      const maxMoves = method === "auto" ? undefined : mislinked;
      const { betaError } = await runTrials({ ...setting, method, maxMoves }, repeats);
      row[`\`${method}\``] = cellOf(method, betaError);
    }
    for (const [name, rival] of Object.entries(RIVALS)) row[name] = cellOf(name, rivalError(rival, setting, repeats));
    rows.push(row);
  }
  const caption =
    "Coefficient error at n = 500 and d = 10, with the paper's in brackets. `exact` and `fast` get R = r.";
  printTable("The paper's Table 1", `${caption} Means of ${repeats} tables.`, rows);
}

async function recovery(repeats: number, widths: number[]): Promise<void> {
  const rows: Row[] = [];
  for (const mislinked of [10, 50, 100, 200, 300, 350, 400]) {
    const row: Row = { r: mislinked };
    for (const predictors of widths) {
      const experiment = { rows: 500, predictors, mislinked, scheme: randomScheme, maxIterations: 1000 };
      const { hamming, betaError } = await runTrials({ ...experiment, method: "exact" }, repeats);
      row[`d = ${predictors}`] = `${Math.round(hamming)}; ${betaError.toFixed(3)}`;
    }
    rows.push(row);
  }
  const caption = "Wrong rows left; coefficient error. `exact`, n = 500, no noise, no R, at most 1,000 swaps.";
  printTable("Recovery against r", `${caption} Means of ${repeats} tables.`, rows);
}

async function choiceOfR(repeats: number): Promise<void> {
  const rows: Row[] = [];
  const experiment = { rows: 1000, predictors: 10, sigma: 0.1, mislinked: 10, scheme: equispacedScheme };
  for (const maxMoves of [2, 4, 6, 8, 10, 12, 20, 50, 100, 300]) {
    const { relativeObjective, betaError, hamming } = await runTrials(
      { ...experiment, method: "exact", maxMoves },
      repeats,
    );
    rows.push({
      R: maxMoves,
      "Objective ÷ that of the true links": relativeObjective,
      "Coefficient error": betaError,
      "Wrong rows left": hamming,
    });
  }
  const caption = "`exact`, n = 1,000, d = 10, σ = 0.1, and r = 10 rows with evenly spaced responses.";
  printTable("The choice of R", `${caption} Means of ${repeats} tables.`, rows);
}
