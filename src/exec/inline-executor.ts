import { setImmediate as nextTurn } from "node:timers/promises";
import type { RunOptions } from "../base/options.js";
import { throwIfAborted } from "./abort.js";
import type { Executor, Task } from "./executor.js";
import { MemoryScratch, type Scratch } from "./scratch.js";

/** Runs tasks one after another on this thread. */
export class InlineExecutor implements Executor {
  readonly scratch: Scratch;
  readonly #options: RunOptions;

  constructor(scratch: Scratch = new MemoryScratch(), options: RunOptions = {}) {
    this.scratch = scratch;
    this.#options = options;
  }

  async *map<Input, Output>(stage: string, task: Task<Input, Output>, inputs: readonly Input[]): AsyncIterable<Output> {
    for (const [done, input] of inputs.entries()) {
      await this.checkpoint(stage, done, inputs.length);
      yield await task.run(input, this.scratch);
    }
  }

  async checkpoint(stage: string, done: number, total: number): Promise<void> {
    const { signal, onProgress } = this.#options;
    onProgress?.({ stage, done, total });
    await nextTurn();
    throwIfAborted(signal);
  }
}
