import type { Failure } from "../../src/exec/failure.js";
import type { Stored } from "../../src/exec/scratch.js";

/** Some tasks of one kind, and the key under which each is to leave its output. */
export interface Batch {
  task: string;
  items: { input: unknown; output: string }[];
}

/** All that passes through Dask on the way to a worker. The rest lies in the `scratch` folder. */
export type Order = { version: string; scratch: string } & (
  | { batch: Stored<Batch> }
  | { /** Absolute paths that the worker must be able to read. */ probe: Stored<string[]> }
);

/** Empty on success. */
export interface Outcome {
  /** What is wrong with the worker, as the rest of a sentence that starts with its name. */
  problem?: string;
  /** What a task threw. */
  failure?: Failure;
  /** In answer to a probe: how many orders the cluster runs at once. */
  slots?: number;
}
