import { existsSync } from "node:fs";
import { deserialize } from "node:v8";
import { Worker } from "node:worker_threads";
import type { Progress } from "../base/options.js";
import { type Claim, newClaim, takeClaim } from "./claim.js";
import { type Failure, fromFailure } from "./failure.js";
import { Mailbox } from "./mailbox.js";
import type { ScratchHandle } from "./shared-scratch.js";

/** Run the task of this name, or the job, which may use `threads` threads of its own. */
export type Request = { input: unknown; scratch: ScratchHandle } & (
  | { task: string }
  | { job: string; threads: number }
);

export type Message = Request & { claim: Claim };

/** A worker takes its requests in order, and answers none that was withdrawn. */
export type Reply = "ready" | { progress: Progress } | { output: Uint8Array } | { failure: Failure };

export interface Assignment {
  output: Promise<unknown>;
  /** True if the thread had not begun. It then never will, and `output` never settles. */
  withdraw(): boolean;
}

interface Pending {
  mailbox: Mailbox;
  resolve(output: unknown): void;
  reject(error: unknown): void;
  onProgress?: (progress: Progress) => void;
}

/** The bundle of workers/worker.ts, which starts in a third of the time that its modules take. */
const ENTRY = new URL("../../bin/worker.cjs", import.meta.url);

/** False where the entry file is missing, as in a bundle or when running from source. All work is then done inline. */
export const CAN_START_THREADS = existsSync(ENTRY);

/** A worker thread and the requests that it has yet to answer. */
export class Thread {
  isReady = false;
  // The host's own flags, such as --input-type or --test, are not meant for this entry.
  readonly #worker = new Worker(ENTRY, { execArgv: [] });
  readonly #spareMailboxes: Mailbox[] = [];
  readonly #pending: Pending[] = [];
  #ending?: { reason: unknown };

  constructor() {
    this.#worker.on("message", (reply: Reply) => this.#receive(reply));
    this.#worker.on("error", (error) => this.#end(error));
    this.#worker.on("exit", () => this.#end(new Error("a worker thread stopped")));
  }

  get backlog(): number {
    return this.#pending.length;
  }

  get hasEnded(): boolean {
    return this.#ending !== undefined;
  }

  keepProcessAlive(isNeeded: boolean): void {
    if (isNeeded) this.#worker.ref();
    else this.#worker.unref();
  }

  /** Resolves once the request is on its way. */
  async assign(request: Request, onProgress?: Pending["onProgress"]): Promise<Assignment> {
    const mailbox = this.#spareMailboxes.pop() ?? new Mailbox();
    const message: Message = { ...request, input: await mailbox.pack(request.input), claim: newClaim() };
    if (this.#ending) throw this.#ending.reason;
    this.#worker.postMessage(message);
    let pending: Pending;
    const output = new Promise((resolve, reject) => {
      pending = { mailbox, resolve, reject, onProgress };
      this.#pending.push(pending);
    });
    return { output, withdraw: () => takeClaim(message.claim) && this.#forget(pending) };
  }

  /** Fails every open request with `reason`. Resolves once the thread runs no more. */
  async stop(reason?: unknown): Promise<void> {
    this.#end(reason);
    await this.#worker.terminate();
  }

  #receive(reply: Reply): void {
    const [current] = this.#pending;
    if (reply === "ready") this.isReady = true;
    else if (!current) return;
    else if ("progress" in reply) Promise.resolve(reply.progress).then(current.onProgress).catch(current.reject);
    else {
      this.#forget(current);
      if ("failure" in reply) current.reject(fromFailure(reply.failure));
      else current.resolve(deserialize(reply.output));
    }
  }

  #forget(pending: Pending): boolean {
    const place = this.#pending.indexOf(pending);
    if (place < 0) return false;
    this.#pending.splice(place, 1);
    this.#spareMailboxes.push(pending.mailbox);
    return true;
  }

  #end(reason: unknown): void {
    this.#ending ??= { reason };
    for (const { reject } of this.#pending.splice(0)) reject(reason);
  }
}
