import { availableParallelism, totalmem } from "node:os";
import { addressSpaceLimit } from "../base/memory.js";
import { settle } from "../base/option-rules.js";
import { RUN, type RunOptions } from "../base/options.js";
import { throwIfAborted } from "./abort.js";
import type { Executor } from "./executor.js";
import { InlineExecutor } from "./inline-executor.js";
import { SharedScratch } from "./shared-scratch.js";
import { ThreadedExecutor, type ThreadOptions } from "./threaded-executor.js";

/** A thread holds one part, the file bytes behind it and some garbage. */
const MEMORY_PER_THREAD = 2 ** 29;

/** A run on fewer rows `isShort`: it would spend longer on shared memory and a spill file than on its work. */
export const SHORT_ROWS = 1000;
const SHORT_BYTES = 2 ** 24;

/** Lends `work` an executor. Once `work` ends, in any way, no task still runs and the scratch is gone. */
export async function withExecutor<Result>(
  options: RunOptions & Omit<ThreadOptions, "threads"> & { isShort?: boolean },
  work: (executor: Executor) => Promise<Result>,
): Promise<Result> {
  const { threads, memoryBudget, signal, onProgress } = settle(RUN, options);
  throwIfAborted(signal);
  if (options.isShort && memoryBudget > SHORT_BYTES) return work(new InlineExecutor(undefined, { signal, onProgress }));
  const scratch = SharedScratch.create(Math.floor(Math.min(memoryBudget, usableMemory() / 2)));
  const { spareCaller, inputBytes } = options;
  const executor = new ThreadedExecutor(
    scratch,
    { threads: threads ?? defaultThreads(), spareCaller, inputBytes },
    { signal, onProgress },
  );
  try {
    return await work(executor);
  } finally {
    await executor.close();
    scratch.close();
  }
}

/** One per core, unless memory is short: a container often sees all of its host's cores. */
function defaultThreads(): number {
  return Math.max(1, Math.min(availableParallelism(), Math.floor(usableMemory() / MEMORY_PER_THREAD)));
}

/** Node reserves far more addresses than it fills, hence the share of their limit. */
const usableMemory = () => Math.min(totalmem(), process.constrainedMemory() || Infinity, addressSpaceLimit() / 4);
