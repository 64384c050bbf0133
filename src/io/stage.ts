// A Transform stream whose work is one async function.
import { errorMonitor } from "node:events";
import { Transform, type TransformCallback } from "node:stream";
import { abortError } from "../exec/abort.js";

/** The next item waits until a returned promise is fulfilled. */
type Receiver = (item: unknown) => Promise<void> | undefined;

type Event = "end" | "reader";

/** How a stage's work reaches the stream. Both calls reject once the stream is destroyed, which also fires `signal`. */
export interface StagePorts {
  signal: AbortSignal;
  /** Hands over every item, and resolves after the last. */
  receive(receiver: Receiver): Promise<void>;
  /** Goes at the reader's pace. */
  send(items: readonly object[]): Promise<void>;
  /** `undo` runs if the output is not all taken, or if the stream that took it fails, even after this one has ended. */
  onFailure(undo: () => void): void;
  /** For work that nobody awaits. */
  fail(error: Error): void;
}

/**
 * A Transform run by one async function, which starts with the first write and can so hold resources from then to
 * the last read. The stream closes only after that function has ended.
 */
export class Stage extends Transform {
  readonly #work: (ports: StagePorts) => Promise<void>;
  readonly #destroyed = new AbortController();
  #working?: Promise<void>;
  #receiver?: Receiver;
  /** The write or the end that came before the work was ready to receive. */
  #early?: (receiver: Receiver) => void;
  /** What the work is waiting for: the end of the input, and the reader. */
  readonly #waits: Partial<Record<Event, { resolve(): void; reject(error: unknown): void }>> = {};
  #undo?: () => void;

  constructor(signal: AbortSignal | undefined, work: (ports: StagePorts) => Promise<void>) {
    // An item may be a large batch, so no more than one waits on either side.
    super({ objectMode: true, highWaterMark: 1 });
    this.#work = work;
    if (!signal) return;
    const onAbort = () => this.destroy(abortError(signal));
    if (signal.aborted) onAbort();
    else signal.addEventListener("abort", onAbort, { signal: this.#destroyed.signal });
  }

  override _transform(item: unknown, _: BufferEncoding, done: TransformCallback): void {
    this.#whenReceiving((receiver) => {
      let pending: Promise<void> | undefined;
      try {
        pending = receiver(item);
      } catch (error) {
        pending = Promise.reject(error);
      }
      if (pending) pending.then(() => done(), done);
      else done();
    });
  }

  override _flush(done: TransformCallback): void {
    this.#whenReceiving(() => this.#waits.end?.resolve());
    this.#working?.then(() => this.destroyed || done());
  }

  override _read(size: number): void {
    super._read(size);
    this.#waits.reader?.resolve();
  }

  /** `pipeline` tells a stream that has ended nothing of a later failure, so the stage watches its reader itself. */
  override pipe<Target extends NodeJS.WritableStream>(target: Target, options?: { end?: boolean }): Target {
    const undo = () => this.#undo?.();
    target.once(errorMonitor, undo);
    // A target that is left open goes on to other work, whose failures are not this stage's.
    const isEnding = () => "writableEnded" in target && target.writableEnded;
    this.once("end", () => setImmediate(() => isEnding() || target.off(errorMonitor, undo)));
    return super.pipe(target, options);
  }

  override async *[Symbol.asyncIterator](): NodeJS.AsyncIterator<unknown> {
    let isComplete = false;
    try {
      yield* super[Symbol.asyncIterator]();
      isComplete = true;
    } finally {
      if (!isComplete) this.#undo?.();
    }
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.readableEnded) this.#undo?.();
    this.#destroyed.abort();
    for (const wait of Object.values(this.#waits)) wait.reject(this.#destroyed.signal.reason);
    Promise.resolve(this.#working).then(() => done(error));
  }

  #whenReceiving(step: (receiver: Receiver) => void): void {
    if (this.#receiver) {
      step(this.#receiver);
      return;
    }
    this.#early = step;
    const ports: StagePorts = {
      signal: this.#destroyed.signal,
      receive: (receiver) => this.#receive(receiver),
      send: (items) => this.#send(items),
      fail: (error) => this.destroy(error),
      onFailure: (undo) => {
        this.#undo = () => {
          this.#undo = undefined;
          undo();
        };
        if (this.destroyed) this.#undo();
      },
    };
    this.#working = this.#work(ports).catch((error) => void this.destroy(error));
  }

  #receive(receiver: Receiver): Promise<void> {
    const ended = this.#pause("end");
    this.#receiver = receiver;
    if (!this.destroyed) this.#early?.(receiver);
    return ended;
  }

  async #send(items: readonly object[]): Promise<void> {
    for (const item of items) if (this.destroyed || !this.push(item)) await this.#pause("reader");
  }

  #pause(until: Event): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waits[until] = { resolve, reject };
      if (this.destroyed) reject(this.#destroyed.signal.reason);
    });
  }
}
