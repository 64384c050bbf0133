// Runs a whole analysis on another thread.
import type { Executor, Job } from "../../exec/executor.js";
import { unsharedBytes } from "../../exec/mailbox.js";
import { ThreadedExecutor } from "../../exec/threaded-executor.js";
import type { Brief, Findings } from "../findings.js";
import type { Keys } from "../order/sides.js";
import { analyse, type Instructions } from "./analyse.js";
import type { Input } from "./fit.js";

/** A smaller table is done before a thread could start. */
const MIN_ROWS = 5000;

/** The thread needs its own copy of columns that lie in the caller's memory, and a larger one costs too much. */
const MAX_COPIED_BYTES = 2 ** 28;

class KeysWanted {
  constructor(readonly known: string[]) {}
}

/** Only the host can stage more columns. If the search for a sort asks for them, the job says so and is run again. */
export const analysis: Job<{ table: Input; options: Brief; keys?: Keys }, Findings | { known: string[] }> = {
  name: "analysis",
  async run({ table, options, keys }, executor) {
    const keySource = async (known: string[]) => keys ?? Promise.reject(new KeysWanted(known));
    try {
      return await analyse(table, { ...options, keySource }, executor);
    } catch (error) {
      if (error instanceof KeysWanted) return { known: error.known };
      throw error;
    }
  },
};

/** `analyse` for a host that has other things to do: the work between passes leaves its thread too. */
export async function analyseInBackground(table: Input, brief: Instructions, executor: Executor): Promise<Findings> {
  const isWorthMoving = table.rowCount >= MIN_ROWS && unsharedBytes(table) <= MAX_COPIED_BYTES;
  if (!(isWorthMoving && executor instanceof ThreadedExecutor)) return analyse(table, brief, executor);
  const { keySource, ...options } = brief;
  for (let keys: Keys | undefined = keySource ? undefined : {}; ; ) {
    const outcome = await executor.delegate(analysis, { table, options, keys });
    if (!("known" in outcome)) return outcome;
    keys = await keySource?.(outcome.known);
  }
}
