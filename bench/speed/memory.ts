import { rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeFile } from "../data/duckdb.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { figure, printTable, spread, times } from "../harness/markdown.js";
import { median, repeat, secondsOf } from "../harness/measure.js";
import { measureNode, measureRepair, megabytesOf, type Usage } from "../harness/process.js";

const MISLINKED = 50;
const FAST = ["--method", "fast", "--max-moves", String(MISLINKED)];
const STREAM_PROCESS = fileURLToPath(new URL("./stream-process.js", import.meta.url));

type Route = (input: string, output: string) => Promise<Usage>;

const FROM_FILE: Record<string, Route> = {
  "File, `fast`": (input, output) => measureRepair(input, output, FAST),
  "File, `auto`": (input, output) => measureRepair(input, output),
};

const SPILLING: Record<string, Route> = {
  "Standard input, `fast`": (input, output) => measureRepair("-", output, FAST, input),
  "`repairStream`, `fast`": (input) => measureNode([STREAM_PROCESS, input, String(MISLINKED)]),
};

async function measureRoutes(rows: number, folder: string) {
  const planted = plant({ rows, predictors: 100, sigma: 0.1, mislinked: MISLINKED });
  const [input, output] = [join(folder, "joined.parquet"), join(folder, "fixed.parquet")];
  await writeFile(planted, input);
  const runs: Record<string, Usage[]> = {};
  for (const [name, route] of Object.entries({ ...FROM_FILE, ...SPILLING })) {
    // These copy the whole table to disk first, and only their memory is in question.
    runs[name] = name in SPILLING ? [await route(input, output)] : await repeat(() => route(input, output));
    await rm(output, { force: true });
  }
  const { size } = await stat(input);
  await rm(input);
  return { runs, label: `${rows.toLocaleString("en")} rows (${figure(size / 1e9)} GB)` };
}

export const memory: Benchmark = async ({ small, folder }) => {
  const rows = small ? 1e5 : 1e7;
  const tenth = await measureRoutes(rows / 10, folder);
  const whole = await measureRoutes(rows, folder);
  const results = Object.entries(whole.runs).map(([name, runs]) => {
    const ratio = median(secondsOf(runs)) / median(secondsOf(tenth.runs[name]));
    return {
      Route: name,
      [`${tenth.label}, s`]: spread(secondsOf(tenth.runs[name])),
      "Its peak, MB": Math.max(...megabytesOf(tenth.runs[name])),
      [`${whole.label}, s`]: spread(secondsOf(runs)),
      "Peak, MB": Math.max(...megabytesOf(runs)),
      "Time ratio": times(ratio),
    };
  });
  const caption = "Parquet with 100 predictors, σ = 0.1 and 50 mislinked rows, under the default memory budget.";
  printTable("Bounded memory", `${caption} Peaks are the highest resident memory of any run.`, results);
};
