import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { Argument, program } from "commander";
import { cleanTables } from "./accuracy/clean-tables.js";
import { accuracy } from "./accuracy/repairs.js";
import { calibration, coverage } from "./accuracy/uncertainty.js";
import type { Benchmark } from "./harness/benchmark.js";
import { describeHardware } from "./harness/hardware.js";
import { runEachCaseOnce, timed } from "./harness/measure.js";
import { paper } from "./paper/experiments.js";
import { dask } from "./speed/dask.js";
import { files } from "./speed/files.js";
import { numpy, scaling } from "./speed/in-memory.js";
import { stalls, start } from "./speed/latency.js";
import { memory } from "./speed/memory.js";
import { mismatches, ties } from "./speed/mismatches.js";
import { parquet } from "./speed/parquet.js";
import { splink, tenfold } from "./speed/payments.js";
import { records } from "./speed/records.js";
import { shifts } from "./speed/shifts.js";
import { stream } from "./speed/stream.js";

const BENCHMARKS: Record<string, Benchmark> = {
  accuracy,
  clean: cleanTables,
  calibration,
  coverage,
  paper,
  splink,
  tenfold,
  records,
  numpy,
  scaling,
  parquet,
  mismatches,
  ties,
  shifts,
  stream,
  stalls,
  start,
  dask,
  memory,
  files,
};

/** Not in the system's temporary folder, which may be held in memory. */
const WORKSPACE = resolve("build/data");

async function runHere(name: string, small: boolean): Promise<void> {
  mkdirSync(WORKSPACE, { recursive: true });
  const folder = mkdtempSync(`${WORKSPACE}/${name}-`);
  process.env.TMPDIR = folder;
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  process.on("SIGINT", () => process.exit(130));
  if (small) runEachCaseOnce();
  const hardware = describeHardware();
  const { seconds } = await timed(() => BENCHMARKS[name]({ small, folder }));
  console.log(`\`npm run bench -- ${name}${small ? " --small" : ""}\` took ${Math.round(seconds)} s on ${hardware}.\n`);
}

/** So that none inherits another's heap, threads or compiled code. */
function runApart(names: string[], small: boolean): void {
  for (const name of names) {
    const args = [...process.execArgv, process.argv[1], name, ...(small ? ["--small"] : [])];
    if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1;
  }
}

await program
  .name("npm run bench --")
  .description("Prints Markdown tables. Times are medians, with the range and the number of runs in brackets.")
  .addArgument(new Argument("<name...>", "what to run").choices([...Object.keys(BENCHMARKS), "all"]))
  .option("--small", "one run at a small size, to see that a benchmark runs", false)
  .showHelpAfterError()
  .action((chosen: string[], { small }: { small: boolean }) => {
    const names = chosen.includes("all") ? Object.keys(BENCHMARKS) : chosen;
    return names.length === 1 ? runHere(names[0], small) : runApart(names, small);
  })
  .parseAsync();
