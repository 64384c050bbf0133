import { rm } from "node:fs/promises";
import { join } from "node:path";
import { repair } from "../../src/index.js";
import { SCORING_STAGE } from "../../src/method/named/score.js";
import { ORDER_STAGE } from "../../src/method/order/gate.js";
import { MODEL } from "../data/arrow.js";
import { writeFile } from "../data/duckdb.js";
import { plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { figure, printTable, type Row, spread } from "../harness/markdown.js";
import { median, repeat, secondsOf } from "../harness/measure.js";
import { timedByStage } from "../harness/stages.js";

const FIRST_SCORING = "first scoring";

async function timeStage(input: string, output: string) {
  await rm(output, { force: true });
  const stages: string[] = [];
  // A table with a run is scored twice, the first time only for the search.
  const nameOf = (stage: string) => {
    if (stage !== stages.at(-1)) stages.push(stage);
    return stage === SCORING_STAGE && stages.indexOf(stage) === stages.length - 1 ? FIRST_SCORING : stage;
  };
  const { seconds, secondsByStage, result } = await timedByStage((onProgress) =>
    repair({
      ...MODEL,
      input,
      output,
      onProgress: (progress) => onProgress({ ...progress, stage: nameOf(progress.stage) }),
    }),
  );
  const inStage = secondsByStage[ORDER_STAGE] + (result.runs.length > 0 ? secondsByStage[FIRST_SCORING] : 0);
  return { seconds, inStage, repaired: result.runs.filter((run) => run.repaired).length };
}

export const shifts: Benchmark = async ({ small, folder }) => {
  const middle = small ? 2e4 : 1e6;
  const results: Row[] = [];
  for (const shifted of [0, 1000]) {
    for (const rows of [middle / 4, middle, 2 * middle]) {
      const planted = plant({ rows, predictors: 10, responses: 3, sigma: 0.003, mislinked: 0.01 * rows, shifted });
      const input = await writeFile(planted, join(folder, "joined.parquet"));
      const runs = await repeat(() => timeStage(input, join(folder, "fixed.parquet")));
      const inStage = runs.map((run) => run.inStage);
      const added = median(runs.map((run) => (100 * run.inStage) / (run.seconds - run.inStage)));
      results.push({
        Rows: rows,
        "Shifted rows": shifted,
        "Runs repaired": runs[0].repaired,
        "Whole repair, s": spread(secondsOf(runs)),
        "Search for runs, s": spread(inStage),
        "Per row, ns": (1e9 * median(inStage)) / rows,
        Adds: `${figure(added)}%`,
      });
    }
  }
  const caption =
    "`repair`, `auto`, Parquet to Parquet, 10 predictors, 3 responses, σ = 0.003, 1% mislinked at random.";
  printTable("The search for shifted runs", caption, results);
};
