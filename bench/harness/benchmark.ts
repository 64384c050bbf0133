export interface Setting {
  /** Sizes that take seconds. They show that a benchmark runs, and say nothing about speed. */
  small: boolean;
  /** For the benchmark's files. It is removed afterwards. */
  folder: string;
}

/** Prints its results as Markdown. */
export type Benchmark = (setting: Setting) => Promise<void>;
