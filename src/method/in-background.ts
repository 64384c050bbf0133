// Runs a whole analysis on another thread.
import type { Executor, Job } from "../exec/executor.js";
import { unsharedBytes } from "../exec/mailbox.js";
import { ThreadedExecutor } from "../exec/threaded-executor.js";
import { analyse, type Input } from "./analyse.js";
import type { Brief, Findings } from "./findings.js";

/** A smaller table is done before a thread could start. */
const MIN_ROWS = 5000;

/** The thread needs its own copy of columns that lie in the caller's memory, and a larger one costs too much. */
const MAX_COPIED_BYTES = 2 ** 28;

export const analysis: Job<{ table: Input; options: Brief }, Findings> = {
  name: "analysis",
  run: ({ table, options }, executor) => analyse(table, options, executor),
};

/** `analyse` for a host that has other things to do: the work between passes leaves its thread too. */
export function analyseInBackground(table: Input, options: Brief, executor: Executor): Promise<Findings> {
  const isWorthMoving = table.rowCount >= MIN_ROWS && unsharedBytes(table) <= MAX_COPIED_BYTES;
  if (isWorthMoving && executor instanceof ThreadedExecutor) return executor.delegate(analysis, { table, options });
  return analyse(table, options, executor);
}
