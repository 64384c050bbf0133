// Feeds a stage's items through a sliding window, at the reader's pace and within `maxDelay`.
import type { EventEmitter } from "node:events";
import { UnshuffleError } from "../../base/errors.js";
import { settle } from "../../base/option-rules.js";
import { type StreamOptions, WINDOW } from "../../base/options.js";
import type { StagePorts } from "../../io/stage.js";
import type { Backlog } from "../../table/backlog.js";
import type { Totals } from "./totals.js";
import { SlidingWindow, type WindowOptions } from "./window.js";

/** These need the whole table at once. */
const NOT_IN_A_WINDOW = ["records", "unique", "decisions", "html", "review", "dask"];

/** Whether the options ask for a window. Refuses those that cannot go with one. */
export function hasWindow<Options extends StreamOptions>(options: Options): options is Options & WindowOptions {
  const { window, maxDelay } = settle(WINDOW, options);
  const refuse = (message: string) => new UnshuffleError("INVALID_OPTION", message);
  if (window === undefined) {
    if (maxDelay === undefined) return false;
    throw refuse("The option maxDelay needs the option window. Say how far records may move.");
  }
  if (!options.model) throw refuse("The option window needs the option model. Make one with fit.");
  const other = Object.entries(options).find(
    ([name, value]) => NOT_IN_A_WINDOW.includes(name) && [value ?? []].flat().length > 0,
  );
  if (!other) return true;
  throw refuse(`The option ${other[0]} needs the whole table, so it cannot go with the option window. Leave one out.`);
}

/**
 * Resolves once the last row has been sent. `backlogFor` is given the first item, or nothing if none came.
 * `events` gets "counts" whenever rows go out.
 */
export async function pump<Output extends object>(
  ports: StagePorts,
  backlogFor: (first?: unknown) => Backlog<Output>,
  options: WindowOptions,
  events: EventEmitter,
): Promise<Totals> {
  let feed: Feed<Output> | undefined;
  const start = (first?: unknown) => new Feed(ports, backlogFor(first), { ...options, signal: ports.signal }, events);
  try {
    await ports.receive((item) => {
      feed ??= start(item);
      return feed.add(item);
    });
    feed ??= start();
    return await feed.finish();
  } finally {
    feed?.stop();
  }
}

/** Arrivals closer together than this share of `maxDelay` count as one, so that few need be remembered. */
const ARRIVAL_GRAIN = 1 / 16;
/** Node's timers take no longer delay. */
const LONGEST_TIMER = 2 ** 31 - 1;

class Feed<Output extends object> {
  readonly #ports: StagePorts;
  readonly #window: SlidingWindow<Output>;
  readonly #options: WindowOptions;
  readonly #events: EventEmitter;
  /** The rows before `end` came at `time` or just after. The oldest first. */
  #arrivals: { end: number; time: number }[] = [];
  #timer?: NodeJS.Timeout;
  /** One step at a time, whether an item or the timer asks for it. */
  #turn = Promise.resolve();

  constructor(ports: StagePorts, backlog: Backlog<Output>, options: WindowOptions, events: EventEmitter) {
    this.#ports = ports;
    this.#window = new SlidingWindow(backlog, options);
    this.#window.totals.onWarning = options.onWarning;
    this.#options = options;
    this.#events = events;
    // A batch names all the columns, so a missing one need not wait for a full window.
    if (backlog.columnNames.length > 0) this.#window.bind();
  }

  add(item: unknown): Promise<void> | undefined {
    const { backlog } = this.#window;
    const before = backlog.end;
    backlog.add(item);
    if (backlog.end > before) this.#noteArrival();
    return this.#window.isFull ? this.#release(0) : undefined;
  }

  async finish(): Promise<Totals> {
    const { backlog, totals } = this.#window;
    this.stop();
    backlog.seal?.();
    await (backlog.end === 0 ? this.#step(0) : this.#release(backlog.end));
    return totals;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#arrivals = [];
  }

  /** Releases what full frames allow, and then any rows before `due`. */
  #release(due: number): Promise<void> {
    this.#turn = this.#turn.then(async () => {
      while (this.#window.isFull) await this.#step();
      if (this.#window.head < due) await this.#step(due);
    });
    return this.#turn;
  }

  async #step(until?: number): Promise<void> {
    const outputs = await this.#window.step(until);
    this.#events.emit("counts", { ...this.#window.totals.counts });
    this.#options.onProgress?.({ stage: "repairing", done: this.#window.head, total: 0 });
    await this.#ports.send(outputs);
  }

  #noteArrival(): void {
    const maxDelay = this.#options.maxDelay ?? Infinity;
    if (maxDelay === Infinity) return;
    const [latest, end, time] = [this.#arrivals.at(-1), this.#window.backlog.end, performance.now()];
    if (latest && time - latest.time <= ARRIVAL_GRAIN * maxDelay) latest.end = end;
    else this.#arrivals.push({ end, time });
    if (!latest) this.#wait(maxDelay);
  }

  /** When the oldest row is due, those that have waited half as long go with it. The others keep their chance. */
  #wait(maxDelay: number): void {
    const onTime = () => {
      const now = performance.now();
      const waiting = this.#arrivals.filter(({ end }) => end > this.#window.head);
      const isDue = waiting.length > 0 && now - waiting[0].time >= maxDelay;
      const due = isDue ? waiting.filter(({ time }) => now - time >= maxDelay / 2) : [];
      this.#arrivals = waiting.slice(due.length);
      if (isDue) this.#release(due[due.length - 1].end).catch(this.#ports.fail);
      if (this.#arrivals.length > 0) this.#wait(maxDelay);
    };
    this.#timer = setTimeout(onTime, Math.min(this.#arrivals[0].time + maxDelay - performance.now(), LONGEST_TIMER));
  }
}
