import { repairTable, type TableOptions } from "../../src/index.js";
import { MODEL, scoreTable, tableOf } from "../data/arrow.js";
import { plant, type Recipe } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { percent, printTable, type Row, spread, times } from "../harness/markdown.js";
import { median, repeat, secondsOf, timed } from "../harness/measure.js";

/** A table of any size, and how to repair it. */
interface Case {
  name: string;
  rate: number;
  recipe: Partial<Recipe>;
  method: "auto" | "fast";
}

const ONE_NOISY = { name: "one response, σ = 0.1", recipe: { sigma: 0.1 } };
const THREE = { name: "three responses, σ = 0.003", recipe: { responses: 3, sigma: 0.003 } };
const TIED = { name: "one response rounded to about 10 values", rate: 0.01, recipe: { sigma: 0.1, grid: 1 } };
const BLOCKS = { name: "blocks of 10 rows, σ = 0.01", rate: 0.2, recipe: { sigma: 0.01, blockRows: 10 } };

async function measure({ rate, recipe, method }: Omit<Case, "name">, rows: number) {
  const mislinked = Math.round(rate * rows);
  const planted = plant({ rows, predictors: 10, mislinked, ...recipe });
  const input = tableOf(planted);
  const options: TableOptions = { ...MODEL, method, block: recipe.blockRows ? "block" : [] };
  if (method === "fast") options.maxMoves = mislinked;
  const runs = await repeat(() => timed(() => repairTable(input, options)));
  const { wrong, fixed, broken } = scoreTable(planted, runs[0].result.table);
  return { seconds: secondsOf(runs), outcome: `${percent(fixed / wrong)}; ${broken.toLocaleString("en")}` };
}

export const mismatches: Benchmark = async ({ small }) => {
  const rows = small ? 2e4 : 1e6;
  const size = `\`repairTable\`, ${rows.toLocaleString("en")} rows, 10 predictors.`;

  const byRate: Row[] = [];
  for (const { name, recipe } of [ONE_NOISY, THREE]) {
    const few = await measure({ rate: 0.01, recipe, method: "auto" }, rows);
    const many = await measure({ rate: 0.2, recipe, method: "auto" }, rows);
    byRate.push({
      Table: name,
      "1% mislinked, s": spread(few.seconds),
      "20% mislinked, s": spread(many.seconds),
      Ratio: times(median(many.seconds) / median(few.seconds)),
      "Fixed; broken at 1%": few.outcome,
      "At 20%": many.outcome,
    });
  }
  printTable("Many mismatches under `auto`", size, byRate);

  const byNoise: Row[] = [];
  for (const sigma of [0, 0.1]) {
    const { seconds, outcome } = await measure({ rate: 0.01, recipe: { sigma }, method: "fast" }, rows);
    byNoise.push({ σ: sigma, "r = R": 0.01 * rows, Seconds: spread(seconds), "Fixed; broken": outcome });
  }
  printTable("Many mismatches under `fast`", size, byNoise);
};

export const ties: Benchmark = async ({ small }) => {
  const rows = small ? 2e4 : 1e6;
  const results: Row[] = [];
  for (const awkward of [TIED, BLOCKS]) {
    for (const method of ["fast", "auto"] as const) {
      const quarter = await measure({ ...awkward, method }, rows / 4);
      const whole = await measure({ ...awkward, method }, rows);
      results.push({
        Table: `${awkward.name}, ${percent(awkward.rate)} shuffled`,
        Method: `\`${method}\``,
        [`${(rows / 4).toLocaleString("en")} rows, s`]: spread(quarter.seconds),
        [`${rows.toLocaleString("en")} rows, s`]: spread(whole.seconds),
        Ratio: times(median(whole.seconds) / median(quarter.seconds)),
      });
    }
  }
  const caption = "`repairTable`, 10 predictors, R = r under `fast`. Linear cost gives a ratio of 4, and quadratic 16.";
  printTable("Tied responses and small blocks", caption, results);
};
