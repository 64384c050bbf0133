// A table of numbers: what it costs to name no model, and what a repair costs beside a plain copy.
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { scoreFile, timeCopy, writeFile } from "../data/duckdb.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { figure, printTable, ratios, spread } from "../harness/markdown.js";
import { inTurn, secondsOf } from "../harness/measure.js";
import { measureCommand, measureRepair } from "../harness/process.js";

export const parquet: Benchmark = async ({ small, folder }) => {
  const rows = small ? 5e4 : 1e6;
  const planted = plant({ rows, predictors: 10, responses: 3, sigma: 0.003, mislinked: 0.05 * rows });
  const input = await writeFile(planted, join(folder, "joined.parquet"));
  const [copy, byName, learned] = ["copy", "named", "learned"].map((name) => join(folder, `${name}.parquet`));
  const runs = await inTurn(
    [
      () => rm(copy, { force: true }).then(() => timeCopy(input, copy)),
      () => measureRepair(input, byName),
      () => rm(learned, { force: true }).then(() => measureCommand(["repair", input, "-o", learned, "--right", "y*"])),
    ],
    5,
  );
  const [copying, naming, learning] = runs.map(secondsOf);
  const outcomeOf = async (output: string) => {
    const { wrong, fixed, broken } = await scoreFile(planted, output);
    return { Fixed: `${figure(fixed)} of ${figure(wrong)}`, "Right rows broken": broken };
  };
  const caption =
    `${figure(rows)} rows, 10 predictors, 3 responses, σ = 0.003, 5% mislinked. ` +
    "Our times include starting Node; DuckDB's is its COPY statement alone.";
  const RATIO = "÷ the line above";
  printTable("Numbers, Parquet to Parquet", caption, [
    { Run: "DuckDB's copy", Seconds: spread(copying) },
    {
      Run: "`-y 'y*' -x 'x*'`",
      Seconds: spread(naming),
      [RATIO]: ratios(naming, copying),
      ...(await outcomeOf(byName)),
    },
    {
      Run: "`--right 'y*'`",
      Seconds: spread(learning),
      [RATIO]: ratios(learning, naming),
      ...(await outcomeOf(learned)),
    },
  ]);
};
