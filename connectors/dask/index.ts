import { randomUUID } from "node:crypto";
import { mkdir, rename, rm } from "node:fs/promises";
import { resolve } from "node:path";
import { UnshuffleError } from "../../src/base/errors.js";
import { settle } from "../../src/base/option-rules.js";
import { CLUSTER, RUN, type RunOptions } from "../../src/base/options.js";
import { VERSION } from "../../src/base/version.js";
import { abortError, throwIfAborted } from "../../src/exec/abort.js";
import type { Executor } from "../../src/exec/executor.js";
import { putValue } from "../../src/exec/scratch.js";
import { Bridge } from "./bridge.js";
import { DaskExecutor } from "./dask-executor.js";
import { FolderScratch } from "./folder-scratch.js";

export interface Cluster {
  /** Of the scheduler. */
  address: string;
  /** Files that every worker must be able to read. */
  inputs: readonly string[];
  /** A folder on the shared storage, in which a scratch folder comes and goes. */
  workspace: string;
}

/** Like `withExecutor`, but the tasks run on a Dask cluster, once every worker has shown that it can run them. */
export async function withCluster<Result>(
  { address, inputs, workspace }: Cluster,
  options: RunOptions,
  work: (executor: Executor) => Promise<Result>,
): Promise<Result> {
  settle(CLUSTER, { dask: address });
  const { signal, onProgress } = settle(RUN, options);
  onProgress?.({ stage: "connecting", done: 0, total: 1 });
  const scratch = new FolderScratch(resolve(process.env.UNSHUFFLE_SCRATCH || workspace, `.unshuffle-${randomUUID()}`));
  const bridge = await Bridge.start(address);
  const onAbort = () => signal && bridge.fail(abortError(signal));
  signal?.addEventListener("abort", onAbort);
  try {
    throwIfAborted(signal);
    await createFolder(scratch.folder);
    const paths = inputs.map((path) => resolve(path));
    const probe = putValue(scratch, "probe", paths);
    const { slots = 1 } = await bridge.send({ version: VERSION, scratch: scratch.folder, probe });
    return await work(new DaskExecutor(scratch, bridge, slots, { signal, onProgress }));
  } finally {
    signal?.removeEventListener("abort", onAbort);
    await bridge.close();
    await removeFolder(scratch.folder);
  }
}

async function createFolder(folder: string): Promise<void> {
  await mkdir(folder).catch((cause: Error) => {
    const advice = "Set UNSHUFFLE_SCRATCH to a folder that the workers share and can write to.";
    throw new UnshuffleError("IO_FAILED", `Cannot make a scratch folder (${cause.message}). ${advice}`, { cause });
  });
}

/** The bridge does the same as it ends, unless it was cut short. */
async function removeFolder(folder: string): Promise<void> {
  await rename(folder, `${folder}.old`).catch(() => {});
  await rm(`${folder}.old`, { recursive: true, force: true, maxRetries: 3 });
}
