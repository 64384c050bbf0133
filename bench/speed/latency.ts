import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { repairStream } from "../../src/index.js";
import { batchesOf, MODEL } from "../data/arrow.js";
import { writeFile } from "../data/duckdb.js";
import { type Planted, plant } from "../data/planted.js";
import type { Benchmark } from "../harness/benchmark.js";
import { printTable, type Row, spread } from "../harness/markdown.js";
import { repeat, secondsOf, timed } from "../harness/measure.js";
import { measureNode, measureRepair } from "../harness/process.js";

/** Row objects arrive this many at a time, as from a database cursor. */
const ROWS_PER_TURN = 1000;

const plantCase = (rows: number) => plant({ rows, predictors: 10, responses: 3, sigma: 0.003, mislinked: 0.05 * rows });

async function* batches(planted: Planted) {
  for (const batch of batchesOf(planted)) yield await nextTurn(batch);
}

async function* rowObjects({ names, chunks }: Planted) {
  for (const columns of chunks()) {
    for (let row = 0; row < columns[0].length; row++) {
      if (row % ROWS_PER_TURN === 0) await nextTurn();
      const cells: Record<string, number> = {};
      for (let j = 0; j < names.length; j++) cells[names[j]] = columns[j][row];
      yield cells;
    }
  }
}

async function longestStall(source: AsyncIterable<unknown>): Promise<number> {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await pipeline(source, repairStream(MODEL), new Writable({ objectMode: true, write: (_item, _, done) => done() }));
  await nextTurn();
  delays.disable();
  return delays.max / 1e6;
}

export const stalls: Benchmark = async ({ small }) => {
  const planted = plantCase(small ? 2e4 : 1e6);
  const results: Row[] = [];
  for (const [name, source] of Object.entries({ "Arrow batches": batches, "Row objects": rowObjects })) {
    const runs = await repeat(() => timed(() => longestStall(source(planted))));
    const longest = runs.map(({ result }) => result);
    results.push({
      Input: name,
      Seconds: spread(secondsOf(runs)),
      "Longest stall, ms": spread(longest),
      "Worst of all runs, ms": Math.max(...longest),
    });
  }
  const caption = `\`repairStream\`, \`auto\`, ${planted.rows.toLocaleString("en")} rows, 13 columns, 5% mislinked.`;
  printTable("The host's event loop", caption, results);
};

export const start: Benchmark = async ({ folder }) => {
  const planted = plantCase(1000);
  const results: Row[] = [
    { Run: "Node alone", Seconds: spread(secondsOf(await repeat(() => measureNode(["-e", ""])))) },
  ];
  for (const format of ["parquet", "csv"]) {
    const input = await writeFile(planted, join(folder, `joined.${format}`));
    const seconds = secondsOf(await repeat(() => measureRepair(input, join(folder, `fixed.${format}`))));
    results.push({ Run: `${format} to ${format}`, Seconds: spread(seconds) });
  }
  printTable("A cold start", "`unshuffle repair`, `auto`, 1,000 rows, 13 columns, in a new process.", results);
};
