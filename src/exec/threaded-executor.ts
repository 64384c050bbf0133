import type { RunOptions } from "../base/options.js";
import type { Job, Task } from "./executor.js";
import { InlineExecutor } from "./inline-executor.js";
import { Lease } from "./lease.js";
import { unsharedBytes } from "./mailbox.js";
import { isThreadReady, warmUpThreads } from "./pool.js";
import { shareOut } from "./share-out.js";
import type { SharedScratch } from "./shared-scratch.js";
import { CAN_START_THREADS, type Thread } from "./thread.js";

export interface ThreadOptions {
  threads: number;
  /** Leaves this thread to its host's other work, where it would otherwise be one of the `threads`. */
  spareCaller?: boolean;
  /** The size of the input, where it is known beforehand. */
  inputBytes?: number;
}

/** Starting a thread takes about 100 ms, which a run with less work than this, done or in sight, will not win back. */
const WORK_BEFORE_THREADS_MILLISECONDS = 150;

/** A run or a task with this much input is long for certain. */
const BULKY_INPUT_BYTES = 2 ** 24;

/** The requests that a worker holds, so that it does not run dry while this thread is busy. Bulky ones are copies. */
const BACKLOG = { usual: 4, bulky: 2 };

/** Outputs that may wait for their turn, per thread, so that one slow task does not idle the others. */
const LOOKAHEAD = 4;

/** Runs tasks on this thread alone until the run proves long and a worker thread is ready, and then shares them out. */
export class ThreadedExecutor extends InlineExecutor {
  readonly #scratch: SharedScratch;
  readonly #threading: ThreadOptions;
  readonly #workers: number;
  readonly #options: RunOptions;
  readonly #closed = new AbortController();
  readonly #leases = new Set<Lease>();
  #busyMilliseconds = 0;

  constructor(scratch: SharedScratch, threading: ThreadOptions, options: RunOptions) {
    super(scratch, options);
    const { threads, spareCaller } = threading;
    this.#scratch = scratch;
    this.#threading = threading;
    this.#workers = CAN_START_THREADS && threads > 1 ? threads - Number(!spareCaller) : 0;
    this.#options = options;
    if ((threading.inputBytes ?? 0) > BULKY_INPUT_BYTES) warmUpThreads(this.#workers);
  }

  get hasIdleWorker(): boolean {
    return this.#workers > 0 && isThreadReady();
  }

  override async *map<Input, Output>(
    stage: string,
    task: Task<Input, Output>,
    inputs: readonly Input[],
  ): AsyncIterable<Output> {
    const canShare = this.#workers > 0 && inputs.length > 1;
    const isBulky = canShare && unsharedBytes(inputs[0]) > BULKY_INPUT_BYTES;
    const isParallel = canShare && !(isBulky && task.isLight);
    let done = 0;
    for (let quickest = Infinity; done < inputs.length; done++) {
      await this.checkpoint(stage, done, inputs.length);
      // A pass's first task also loads and compiles code, so it alone says little about the rest.
      const inSight = done > 1 ? quickest * (inputs.length - done) : 0;
      const isLong = isBulky || this.#busyMilliseconds + inSight > WORK_BEFORE_THREADS_MILLISECONDS;
      // A worker that is busy with a job will be back.
      if (isParallel && isLong) warmUpThreads(this.#workers - this.#leases.size);
      if (isParallel && this.hasIdleWorker) break;
      const before = this.#busyMilliseconds;
      const output = await this.#runHere(task, inputs[done]);
      quickest = Math.min(quickest, this.#busyMilliseconds - before);
      yield output;
    }
    if (done === inputs.length) return;
    for await (const output of this.#share(task, inputs.slice(done), isBulky ? BACKLOG.bulky : BACKLOG.usual)) {
      await this.checkpoint(stage, ++done, inputs.length);
      yield output as Output;
    }
  }

  /** Runs the whole job on another thread, so that this one's event loop stays free. */
  async delegate<Input, Output>(job: Job<Input, Output>, input: Input): Promise<Output> {
    if (!CAN_START_THREADS) return job.run(input, this);
    const request = { job: job.name, threads: this.#threading.threads, input, scratch: this.#scratch.handle };
    const lease = this.#newLease(1);
    try {
      const { output } = await (lease.leastBusy(1) as Thread).assign(request, this.#options.onProgress);
      return (await output) as Output;
    } finally {
      await this.#release(lease);
    }
  }

  /** Stops whatever still runs, and waits until no thread uses the scratch. */
  async close(): Promise<void> {
    this.#closed.abort();
    await Promise.all([...this.#leases].map((lease) => this.#release(lease)));
  }

  async #runHere<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output> {
    const started = performance.now();
    const output = await task.run(input, this.scratch);
    this.#busyMilliseconds += performance.now() - started;
    return output;
  }

  async *#share<Input>(task: Task<Input, unknown>, inputs: readonly Input[], backlog: number): AsyncIterable<unknown> {
    const { threads, spareCaller } = this.#threading;
    const lease = this.#newLease(this.#workers);
    try {
      yield* shareOut(inputs, threads * LOOKAHEAD, {
        assign: (input) => lease.leastBusy(backlog)?.assign({ task: task.name, input, scratch: this.#scratch.handle }),
        runHere: spareCaller ? undefined : (input) => this.#runHere(task, input),
      });
    } finally {
      await this.#release(lease);
    }
  }

  #newLease(size: number): Lease {
    const signals = [this.#options.signal, this.#closed.signal].filter((signal) => signal !== undefined);
    const lease = new Lease(size, AbortSignal.any(signals));
    this.#leases.add(lease);
    return lease;
  }

  async #release(lease: Lease): Promise<void> {
    await lease.release();
    this.#leases.delete(lease);
  }
}
