import { join } from "node:path";
import { LocalCluster } from "../../test/support/cluster.js";
import { writeFile } from "../data/duckdb.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { printTable, type Row, spread, times } from "../harness/markdown.js";
import { median, repeat, secondsOf } from "../harness/measure.js";
import { measureRepair, megabytesOf } from "../harness/process.js";

const MISLINKED = 1000;

export const dask: Benchmark = async ({ small, folder }) => {
  const sizes = small ? [2e4, 2e5] : [1e6, 1e7];
  const inputOf = (rows: number) => join(folder, `joined-${rows}.parquet`);
  for (const rows of sizes) {
    await writeFile(plant({ rows, predictors: 10, responses: 3, sigma: 0.003, mislinked: MISLINKED }), inputOf(rows));
  }
  const results: Row[] = [];
  const cluster = await LocalCluster.start(0);
  try {
    for (const workers of [1, 2]) {
      await cluster.addWorker();
      const peaks: number[] = [];
      for (const rows of sizes) {
        const flags = ["--dask", cluster.address];
        const runs = await repeat(() => measureRepair(inputOf(rows), join(folder, "fixed.parquet"), flags));
        const peak = median(megabytesOf(runs));
        results.push({
          Workers: workers,
          Rows: rows,
          Seconds: spread(secondsOf(runs)),
          "Driver's peak, MB": spread(megabytesOf(runs)),
          Growth: peaks.push(peak) > 1 ? times(peak / peaks[0]) : "",
        });
      }
    }
  } finally {
    await cluster.stop();
  }
  const caption =
    "`unshuffle repair --dask`, `auto`, 10 predictors, 3 responses, σ = 0.003, 1,000 mislinked rows. The scheduler, " +
    "the one-thread workers and the driver share this machine. The driver's peak is that of its Node process.";
  printTable("Dask", caption, results);
};
