/** Times the stages of a run, which follow one another. */
export class Stopwatch {
  readonly #start = performance.now();
  readonly #seconds: Record<string, number> = {};
  #lapStart = this.#start;

  /** Ends a stage, and starts the next. */
  lap(stage: string): void {
    this.#seconds[stage] = secondsSince(this.#lapStart);
    this.#lapStart = performance.now();
  }

  timings(): Record<string, number> {
    return { ...this.#seconds, total: secondsSince(this.#start) };
  }
}

const secondsSince = (start: number) => Math.round(performance.now() - start) / 1000;
