import type { Scratch } from "./scratch.js";

/**
 * One step of a pass over the data. Input and output are plain data and typed arrays, and running a
 * task twice is harmless, so the same code runs on this thread, in a worker or on a cluster.
 */
export interface Task<Input, Output> {
  /** Unique. Workers find the task by it. */
  name: string;
  /** It does little more than read its input, so copying that to a worker would cost as much as running it. */
  isLight?: boolean;
  run(input: Input, scratch: Scratch): Output | Promise<Output>;
}

export interface Executor {
  readonly scratch: Scratch;
  /** Yields outputs in the order of the inputs, so that they always merge in the same order. */
  map<Input, Output>(stage: string, task: Task<Input, Output>, inputs: readonly Input[]): AsyncIterable<Output>;
  /** Long work outside tasks awaits this now and then: it reports progress, and throws once the run is aborted. */
  checkpoint(stage: string, done: number, total: number): Promise<void>;
}

export async function mapAll<Input, Output>(
  executor: Executor,
  stage: string,
  task: Task<Input, Output>,
  inputs: readonly Input[],
): Promise<Output[]> {
  const outputs: Output[] = [];
  for await (const output of executor.map(stage, task, inputs)) outputs.push(output);
  return outputs;
}

/** Merges the outputs as they come, so that they are never all held. There must be an input. */
export async function foldAll<Input, Output>(
  executor: Executor,
  stage: string,
  task: Task<Input, Output>,
  inputs: readonly Input[],
  merge: (earlier: Output, later: Output) => Output,
): Promise<Output> {
  const merged: Output[] = [];
  for await (const output of executor.map(stage, task, inputs)) {
    merged[0] = merged.length === 0 ? output : merge(merged[0], output);
  }
  return merged[0];
}

/** Several passes and the work between them, which may be moved to another thread as a whole. */
export interface Job<Input, Output> {
  /** Unique. Workers find the job by it. */
  name: string;
  run(input: Input, executor: Executor): Promise<Output>;
}

export function findByName<Item extends { name: string }>(items: readonly Item[], name: string): Item {
  const item = items.find((candidate) => candidate.name === name);
  if (!item) throw new Error(`src/workers/tasks.ts does not list "${name}"`);
  return item;
}
