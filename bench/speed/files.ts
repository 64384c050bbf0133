// The same rows in few files and in many: memory should grow by no more than the files' metadata.
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { literal } from "../../test/support/duckdb.js";
import { withDuckDb, writeFile } from "../data/duckdb.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { printTable, spread } from "../harness/markdown.js";
import { repeat, secondsOf } from "../harness/measure.js";
import { measureRepair, megabytesOf } from "../harness/process.js";

const PREDICTORS = 10;

async function split(whole: string, rows: number, count: number, folder: string): Promise<void> {
  await mkdir(folder);
  await withDuckDb(async (connection) => {
    await connection.run(`CREATE TABLE whole AS FROM ${literal(whole)}`);
    for (let file = 0; file < count; file++) {
      const slice = `FROM whole WHERE rowid >= ${(file * rows) / count} AND rowid < ${((file + 1) * rows) / count}`;
      await connection.run(`COPY (${slice}) TO ${literal(join(folder, `part-${file}.parquet`))}`);
    }
  });
}

export const files: Benchmark = async ({ small, folder }) => {
  const rows = small ? 1e4 : 1e5;
  const planted = plant({ rows, predictors: PREDICTORS, sigma: 0.01, mislinked: rows / 20 });
  const whole = await writeFile(planted, join(folder, "whole.parquet"));
  const input = join(folder, "joined");
  const flags = ["--report", join(folder, "report.json"), "--force"];
  const results = [];
  for (const count of [rows / 200, rows / 20]) {
    await split(whole, rows, count, input);
    for (const [output, name] of Object.entries({ "A folder": "fixed", "One file": "fixed.parquet" })) {
      const runs = await repeat(() => measureRepair(input, join(folder, name), flags));
      const peak = Math.max(...megabytesOf(runs));
      results.push({
        Files: count.toLocaleString("en"),
        Output: output,
        Seconds: spread(secondsOf(runs)),
        "Peak, MB": peak,
      });
    }
    await rm(input, { recursive: true });
  }
  const table = `${rows.toLocaleString("en")} rows of Parquet with ${PREDICTORS} predictors and 5% mislinked`;
  printTable("Many files", `${table}, with a report. Peaks are the highest resident memory of any run.`, results);
};
