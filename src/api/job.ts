import { resolve } from "node:path";
import { settle } from "../base/option-rules.js";
import { type Input, type ReadOptions, RUN, type RunOptions, type WriteOptions } from "../base/options.js";
import { throwIfAborted } from "../exec/abort.js";
import { type Executor, mapAll } from "../exec/executor.js";
import { ThreadedExecutor } from "../exec/threaded-executor.js";
import { DatasetReader } from "../io/dataset.js";
import { findInputs, type Inputs, refuseChangedInputs } from "../io/find-inputs.js";
import { fingerprintJob, fingerprintsOf, fingerprintTask } from "../io/fingerprint.js";
import { Outputs } from "../io/outputs.js";

type JobOptions = ReadOptions & WriteOptions & RunOptions & { input: Input; dask?: string };

/** The files of one run. */
export interface Job {
  inputs: Inputs;
  reader: DatasetReader;
  outputs: Outputs;
  /** May run in the background: it stops when the job ends. */
  fingerprints(paths: readonly string[], executor: Executor): Promise<string[]>;
}

/**
 * Puts the outputs in place if `work` succeeds and the inputs are unchanged. Whatever happens, no temporary file
 * remains. `alsoRead` are more files that no output may replace.
 */
export async function runJob<Result>(
  options: JobOptions,
  alsoRead: readonly string[],
  work: (job: Job) => Promise<Result>,
): Promise<Result> {
  // Before standard input is used up.
  throwIfAborted(settle(RUN, options).signal);
  const inputs = await findInputs(options.input);
  const others = alsoRead.length === 0 ? [] : (await findInputs(alsoRead)).files;
  const reader = new DatasetReader(inputs, options);
  const outputs = new Outputs({ ...inputs, files: [...inputs.files, ...others] }, options);
  const ended = new AbortController();
  const signal = AbortSignal.any([ended.signal, ...(options.signal ? [options.signal] : [])]);
  const fingerprints: Job["fingerprints"] =
    options.dask === undefined ? (paths, executor) => onThisMachine(paths, executor, signal) : onWorkers;
  try {
    const result = await work({ inputs, reader, outputs, fingerprints });
    await refuseChangedInputs(inputs);
    await outputs.commit();
    return result;
  } catch (error) {
    throw await reader.explain(error);
  } finally {
    ended.abort();
    await Promise.all([outputs.discard(), reader.close()]);
  }
}

async function onThisMachine(paths: readonly string[], executor: Executor, signal: AbortSignal): Promise<string[]> {
  const canDelegate = executor instanceof ThreadedExecutor && executor.hasIdleWorker;
  return canDelegate ? executor.delegate(fingerprintJob, paths) : fingerprintsOf(paths, signal);
}

/** A cluster's driver must not read the whole dataset. */
function onWorkers(paths: readonly string[], executor: Executor): Promise<string[]> {
  const absolute = paths.map((path) => resolve(path));
  return mapAll(executor, "fingerprinting", fingerprintTask, absolute);
}
