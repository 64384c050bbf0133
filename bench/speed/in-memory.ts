import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Table } from "apache-arrow";
import { repairTable } from "../../src/index.js";
import { runNumpy } from "../baselines/numpy.js";
import { TwoCores } from "../baselines/two-cores.js";
import { columnsOf, MODEL, sourceRowsOf, tableOf, tableOfColumns } from "../data/arrow.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { atLeast, figure, printTable, type Row, spread } from "../harness/markdown.js";
import { inTurn, median, repeat, secondsOf } from "../harness/measure.js";
import { timedByStage } from "../harness/stages.js";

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

function timeFast(input: Table, threads?: number) {
  return timedByStage(async (onProgress) => {
    const options = { ...MODEL, method: "fast", maxMoves: MISLINKED, intercept: false, threads } as const;
    const { table, report } = await repairTable(input, { ...options, onProgress });
    return { report, audit: table.select(["link_source_row", "y0"]) };
  });
}

export const numpy: Benchmark = async ({ small, folder }) => {
  const rows = small ? 2e4 : 1e6;
  const path = join(folder, "table.f64");
  const results: Row[] = [];
  let blas = "";
  for (const sigma of SIGMAS) {
    const planted = plantCase(rows, sigma);
    const columns = columnsOf(planted);
    await writeFile(path, columns);
    const input = tableOfColumns(planted.names, columns);
    const ours = await repeat(() => timeFast(input));
    const theirs = await repeat(() => runNumpy(path, rows, MISLINKED));
    const { report } = ours[0].result;
    blas = theirs[0].blas;
    results.push({
      σ: sigma,
      "unshuffle, s": spread(secondsOf(ours)),
      "NumPy, s": spread(secondsOf(theirs)),
      "Its QR, s": median(theirs.map(({ qr }) => qr)),
      "One BLAS XᵀX, s": median(theirs.map(({ gram }) => gram)),
      "Speed-up": atLeast(median(secondsOf(theirs)) / median(secondsOf(ours)), 15, "×"),
      "Swaps, ours and NumPy's": `${report.swaps}, ${theirs[0].swaps}`,
      "Objective, likewise": [report.objective.after, theirs[0].objective].map((sum) => sum?.toFixed(3)).join(", "),
    });
  }
  printTable("Against NumPy", `${rows.toLocaleString("en")} rows. ${CASE} ${blas}.`, results);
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
        Swaps: runs[0].swaps,
        "Paper, s": seconds[k],
        "Speed-up": rows === 1e6 && sigma === 0 ? atLeast(speedUp, 4, "×") : `${speedUp.toFixed(1)}×`,
      });
    }
  }
  printTable("The paper's Table 2", `${CASE} The paper's times are from one core of another machine.`, results);
};

/** Keeps nothing of the table, so that two of 8 GB are never in memory at once. */
function repeatOn(rows: number, sigma: number) {
  globalThis.gc?.();
  const input = tableOf(plantCase(rows, sigma));
  return repeat(() => timeFast(input).then(({ seconds, result }) => ({ seconds, swaps: result.report.swaps })));
}

/** Hardly any table lies in shared memory. That case shows what copying to the worker costs. */
const THREAD_CASES = [...SIGMAS.map((sigma) => ({ sigma, memory: "ordinary" })), { sigma: 0.1, memory: "shared" }];

export const threads: Benchmark = async ({ small }) => {
  const rows = small ? 3e5 : 1e6;
  const results: Row[] = [];
  const profiles: Row[] = [];
  const outputOf = ({ result: { report, audit } }: Awaited<ReturnType<typeof timeFast>>) => [
    { ...report, timings: {} },
    sourceRowsOf(audit),
    audit.getChild("y0")?.toArray(),
  ];
  const control = new TwoCores();
  await control.timeInHalves(rows);
  for (const { sigma, memory } of THREAD_CASES) {
    const planted = plantCase(rows, sigma);
    const input = tableOfColumns(
      planted.names,
      columnsOf(planted, memory === "shared" ? SharedArrayBuffer : ArrayBuffer),
    );
    // Threads start during the first run, and are then kept.
    await timeFast(input, 2);
    const [onOne, onTwo, alone, inHalves] = await inTurn([
      () => timeFast(input, 1),
      () => timeFast(input, 2),
      () => control.timeAlone(rows),
      () => control.timeInHalves(rows),
    ]);
    const runs = [onOne, onTwo];
    const [one, two] = runs.map(secondsOf);
    const speedUp = median(one) / median(two);
    results.push({
      σ: sigma,
      Memory: memory,
      "One thread, s": spread(one),
      "Two threads, s": spread(two),
      "Speed-up": memory === "shared" ? `${figure(speedUp)}×` : atLeast(speedUp, 1.6, "×"),
      "The machine's own": `${figure(median(secondsOf(alone)) / median(secondsOf(inHalves)))}×`,
      "Same output": runs.flat().every((run) => isDeepStrictEqual(outputOf(run), outputOf(runs[0][0])))
        ? "yes"
        : "**no**",
    });
    for (const k of [0, 1]) {
      const stages = Object.keys(runs[k][0].secondsByStage);
      const medianOf = (stage: string) => median(runs[k].map((run) => run.secondsByStage[stage]));
      profiles.push({
        σ: sigma,
        Memory: memory,
        Threads: k + 1,
        ...Object.fromEntries(stages.map((stage) => [stage, medianOf(stage)])),
      });
    }
  }
  await control.stop();
  const caption =
    `${rows.toLocaleString("en")} rows. ${CASE} The threads are warm. The machine's own speed-up is that of the fit's ` +
    "kernel alone, on data in the cache and with no serial part, timed in the same rounds.";
  printTable("Threads", caption, results);
  const note = "Median seconds. `labelling` includes building the Arrow result, which the caller's thread does alone.";
  printTable("Threads, by stage", note, profiles);
};
