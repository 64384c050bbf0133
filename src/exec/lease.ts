import { abortError, throwIfAborted } from "./abort.js";
import { acquireThread, isThreadReady, releaseThread } from "./pool.js";
import type { Thread } from "./thread.js";

/** The pool's threads that one pass or job holds. When `signal` fires, they stop and their requests fail. */
export class Lease {
  readonly #threads: Thread[] = [];
  readonly #size: number;
  readonly #signal: AbortSignal;
  readonly #onAbort = () => {
    for (const thread of this.#threads) void thread.stop(abortError(this.#signal));
  };

  constructor(size: number, signal: AbortSignal) {
    this.#size = size;
    this.#signal = signal;
    signal.addEventListener("abort", this.#onAbort);
  }

  /** The thread with the least to do, if that is less than `backlog`. Threads join as they become ready. */
  leastBusy(backlog: number): Thread | undefined {
    throwIfAborted(this.#signal);
    const hasRoom = () => this.#threads.length < this.#size;
    while (this.#threads.length === 0 || (hasRoom() && isThreadReady())) this.#threads.push(acquireThread());
    const thread = this.#threads.reduce((least, other) => (other.backlog < least.backlog ? other : least));
    return thread.backlog < backlog ? thread : undefined;
  }

  /** Resolves once no thread is at work. */
  async release(): Promise<void> {
    this.#signal.removeEventListener("abort", this.#onAbort);
    await Promise.all(this.#threads.splice(0).map(releaseThread));
  }
}
