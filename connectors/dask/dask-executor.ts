import type { RunOptions } from "../../src/base/options.js";
import { VERSION } from "../../src/base/version.js";
import type { Task } from "../../src/exec/executor.js";
import { fromFailure } from "../../src/exec/failure.js";
import { inOrder } from "../../src/exec/in-order.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { getValue, putValue } from "../../src/exec/scratch.js";
import type { Bridge } from "./bridge.js";
import type { FolderScratch } from "./folder-scratch.js";
import type { Batch } from "./order.js";

/** A round trip through Dask costs more than a light task, so an order takes several. Many more would leave workers idle as a pass ends. */
const MAX_BATCH = 16;

/** Orders in the scheduler's hands, per task slot: enough for it to balance them, and to feed workers that join. */
const LOOKAHEAD = 4;

/** Runs tasks on a Dask cluster. Their inputs and outputs go through the shared scratch. */
export class DaskExecutor extends InlineExecutor {
  readonly #scratch: FolderScratch;
  readonly #bridge: Bridge;
  readonly #slots: number;
  #batchCount = 0;

  constructor(scratch: FolderScratch, bridge: Bridge, slots: number, options: RunOptions) {
    super(scratch, options);
    this.#scratch = scratch;
    this.#bridge = bridge;
    this.#slots = slots;
  }

  override async *map<Input, Output>(
    stage: string,
    task: Task<Input, Output>,
    inputs: readonly Input[],
  ): AsyncIterable<Output> {
    let done = 0;
    await this.checkpoint(stage, done, inputs.length);
    const batches = splitEvenly(inputs, this.#slots);
    for await (const keys of inOrder(batches, this.#slots * LOOKAHEAD, (batch) => this.#run(task.name, batch))) {
      for (const key of keys) {
        await this.checkpoint(stage, ++done, inputs.length);
        const output = getValue<Output>(this.#scratch, key);
        this.#scratch.delete(key);
        yield output;
      }
    }
  }

  /** Returns the keys of the outputs. */
  async #run(task: string, inputs: unknown[]): Promise<string[]> {
    const name = `batch ${this.#batchCount++}`;
    const items = inputs.map((input, k) => ({ input, output: `${name} output ${k}` }));
    const batch = putValue<Batch>(this.#scratch, name, { task, items });
    const { problem, failure } = await this.#bridge.send({ version: VERSION, scratch: this.#scratch.folder, batch });
    this.#scratch.delete(batch);
    if (failure) throw fromFailure(failure);
    if (problem) throw this.#bridge.errorOf(`A worker ${problem}`);
    return items.map(({ output }) => output);
  }
}

/** Consecutive batches of nearly one size, as many for each slot. */
function splitEvenly<Item>(items: readonly Item[], slots: number): Item[][] {
  const count = Math.min(items.length, slots * Math.ceil(items.length / (slots * MAX_BATCH)));
  const border = (k: number) => Math.floor((k * items.length) / count);
  return Array.from({ length: count }, (_, k) => items.slice(border(k), border(k + 1)));
}
