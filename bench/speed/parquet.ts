import { rm } from "node:fs/promises";
import { join } from "node:path";
import { scoreFile, timeCopy, writeFile } from "../data/duckdb.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { atLeast, atMost, printTable, spread } from "../harness/markdown.js";
import { inTurn, median, secondsOf } from "../harness/measure.js";
import { measureRepair } from "../harness/process.js";

export const parquet: Benchmark = async ({ small, folder }) => {
  const rows = small ? 5e4 : 1e6;
  const planted = plant({ rows, predictors: 10, responses: 3, sigma: 0.003, mislinked: 0.05 * rows });
  const input = await writeFile(planted, join(folder, "joined.parquet"));
  const [output, copy] = [join(folder, "fixed.parquet"), join(folder, "copy.parquet")];
  const reportFlags = ["--report", join(folder, "report.json"), "--force"];
  const runs = await inTurn([
    () => measureRepair(input, output, reportFlags),
    () => rm(copy, { force: true }).then(() => timeCopy(input, copy)),
    () => measureRepair(input, output),
  ]);
  const [withReport, theirs, ours] = runs.map(secondsOf);
  const { wrong, fixed, broken } = await scoreFile(planted, output);
  const caption =
    `\`unshuffle repair\`, \`auto\`, ${rows.toLocaleString("en")} rows, 10 predictors, 3 responses, σ = 0.003, ` +
    "5% mislinked. Our time includes starting Node; DuckDB's is its COPY statement alone.";
  printTable("Parquet to Parquet", caption, [
    {
      "unshuffle, s": spread(ours),
      "DuckDB's copy, s": spread(theirs),
      Ratio: atMost(median(ours) / median(theirs), 5, "×"),
      Fixed: atLeast((100 * fixed) / wrong, 95, "%"),
      "Right rows broken": broken,
      "With `--report`, s": spread(withReport),
    },
  ]);
};
