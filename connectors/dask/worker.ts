// A Dask worker runs this for each task slot: orders come on standard input and outcomes go out, a line of JSON each.
import { accessSync, constants } from "node:fs";
import { createInterface } from "node:readline";
import { VERSION } from "../../src/base/version.js";
import { findByName } from "../../src/exec/executor.js";
import { toFailure } from "../../src/exec/failure.js";
import { getValue, putValue } from "../../src/exec/scratch.js";
import { TASKS } from "../../src/workers/tasks.js";
import { FolderScratch } from "./folder-scratch.js";
import type { Batch, Order, Outcome } from "./order.js";

/** Long enough for the next pass to find the code loaded and compiled. Then the memory goes back. */
const IDLE_MILLISECONDS = 10_000;

async function fulfil(order: Order): Promise<Outcome> {
  if (order.version !== VERSION) {
    return { problem: `has unshuffle ${VERSION}, and this is ${order.version}. Install the same version on both` };
  }
  if (!canAccess(order.scratch, constants.R_OK | constants.W_OK)) return unseen("write to", order.scratch);
  const scratch = new FolderScratch(order.scratch);
  if ("batch" in order) return runBatch(getValue(scratch, order.batch), scratch);
  const hidden = getValue(scratch, order.probe).find((path) => !canAccess(path, constants.R_OK));
  return hidden === undefined ? {} : unseen("read", hidden);
}

async function runBatch({ task, items }: Batch, scratch: FolderScratch): Promise<Outcome> {
  for (const { input, output } of items) {
    // The sender had the task's own type in hand.
    putValue(scratch, output, await findByName(TASKS, task).run(input as never, scratch));
  }
  return {};
}

function canAccess(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

const unseen = (verb: string, path: string): Outcome => ({
  problem: `cannot ${verb} ${JSON.stringify(path)}. Use storage that every worker mounts at the same path`,
});

// Nobody is left to tell once the Dask worker has died.
process.stdout.on("error", () => process.exit());

let expiry: NodeJS.Timeout | undefined;
for await (const line of createInterface(process.stdin)) {
  clearTimeout(expiry);
  const outcome = await fulfil(JSON.parse(line)).catch((error): Outcome => ({ failure: toFailure(error) }));
  process.stdout.write(`${JSON.stringify(outcome)}\n`);
  expiry = setTimeout(() => process.exit(), IDLE_MILLISECONDS).unref();
}
