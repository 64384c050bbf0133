// The paper's `fast` on a wide table in memory: beside the same algorithm in NumPy, and beside the paper's own times.
import { execFile } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { repairTable } from "../../src/index.js";
import { runNumpy } from "../baselines/numpy.js";
import { columnsOf, MODEL, tableOf } from "../data/arrow.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { figure, printTable, type Row, ratios, spread, times } from "../harness/markdown.js";
import { inTurn, median, repeat, secondsOf, timed } from "../harness/measure.js";
import { childEnvironment } from "../harness/process.js";
import type { Calls } from "./first-call.js";

const MISLINKED = 50;
const SIGMAS = [0, 0.1];
const CASE = "`repairTable`, `fast`, 100 predictors, r = R = 50, no intercept.";

/** The paper's Table 2: total seconds on one core of its own cluster, for each of `SIGMAS`. */
const TABLE_2 = [
  { rows: 1e4, seconds: [0.2, 0.2] },
  { rows: 1e5, seconds: [2.2, 1.5] },
  { rows: 1e6, seconds: [21.3, 13.9] },
  { rows: 1e7, seconds: [212.6, 152.9] },
];

const plantCase = (rows: number, sigma: number) => plant({ rows, predictors: 100, sigma, mislinked: MISLINKED });

const FIRST_CALL = fileURLToPath(new URL("./first-call.js", import.meta.url));

async function callInNewProcess(path: string, rows: number): Promise<Calls> {
  const args = ["--expose-gc", FIRST_CALL, path, String(rows), String(MISLINKED)];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { env: childEnvironment() })).stdout);
}

export const numpy: Benchmark = async ({ small, folder }) => {
  const rows = small ? 2e4 : 1e6;
  const path = join(folder, "table.f64");
  const results: Row[] = [];
  let blas = "";
  for (const sigma of SIGMAS) {
    await writeFile(path, columnsOf(plantCase(rows, sigma)));
    const [ours, theirs] = await inTurn([() => callInNewProcess(path, rows), () => runNumpy(path, rows, MISLINKED)], 3);
    const [first, warm] = [ours.map(({ first }) => first), ours.map(({ warm }) => warm)];
    blas = theirs[0].blas;
    results.push({
      σ: sigma,
      "NumPy, s": spread(secondsOf(theirs)),
      "First call, s": spread(first),
      "NumPy ÷ first": ratios(secondsOf(theirs), first),
      "Warm call, s": spread(warm),
      "NumPy ÷ warm": ratios(secondsOf(theirs), warm),
      "Swaps, ours and NumPy's": `${ours[0].swaps}, ${theirs[0].swaps}`,
      "Objective, likewise": [ours[0], theirs[0]].map(({ objective }) => objective?.toFixed(3)).join(", "),
    });
  }
  const caption = `${figure(rows)} rows. ${CASE} Each run is a new process, timed once its table is in memory. ${blas}.`;
  printTable("Against NumPy", caption, results);
};

export const scaling: Benchmark = async ({ small }) => {
  const results: Row[] = [];
  for (const { rows, seconds } of TABLE_2.slice(0, small ? 2 : undefined)) {
    for (const [k, sigma] of SIGMAS.entries()) {
      const runs = await repeatOn(rows, sigma);
      const speedUp = seconds[k] / median(secondsOf(runs));
      results.push({
        Rows: rows,
        σ: sigma,
        Seconds: spread(secondsOf(runs)),
        Swaps: runs[0].result ?? 0,
        "Paper, s": seconds[k],
        "Speed-up": times(speedUp),
      });
    }
  }
  printTable("The paper's Table 2", `${CASE} The paper's times are from one core of another machine.`, results);
};

/** Keeps nothing of the table, so that two of 8 GB are never in memory at once. */
function repeatOn(rows: number, sigma: number) {
  globalThis.gc?.();
  const input = tableOf(plantCase(rows, sigma));
  const options = { ...MODEL, method: "fast", maxMoves: MISLINKED, intercept: false } as const;
  return repeat(() => timed(async () => (await repairTable(input, options)).report.swaps));
}
