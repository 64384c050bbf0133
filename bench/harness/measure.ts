/** A case starts its second and third run only within the first of these, and later ones only within the second. */
const PATIENCE_SECONDS = [60, 8];

let maxRuns = 5;

export function runEachCaseOnce(): void {
  maxRuns = 1;
}

export interface Timed<Result> {
  seconds: number;
  result: Result;
}

export async function timed<Result>(work: () => Promise<Result>): Promise<Timed<Result>> {
  globalThis.gc?.();
  const started = performance.now();
  const result = await work();
  return { seconds: (performance.now() - started) / 1000, result };
}

/** Five runs, or fewer of a slow case. */
export async function repeat<Run>(run: () => Promise<Run>): Promise<Run[]> {
  const runs: Run[] = [];
  const started = performance.now();
  const hasTime = () => (performance.now() - started) / 1000 < PATIENCE_SECONDS[runs.length < 3 ? 0 : 1];
  while (runs.length < maxRuns && hasTime()) runs.push(await run());
  return runs;
}

/** The runs of each case. Taking turns, they meet the machine's changes of mood alike. */
export async function inTurn<Runs extends unknown[]>(
  cases: { [K in keyof Runs]: () => Promise<Runs[K]> },
  rounds = 11,
): Promise<{ [K in keyof Runs]: Runs[K][] }> {
  const runs = cases.map((): unknown[] => []);
  for (let round = 0; round < (maxRuns > 1 ? rounds : 1); round++) {
    for (const [k, run] of cases.entries()) runs[k].push(await run());
  }
  return runs as { [K in keyof Runs]: Runs[K][] };
}

export const secondsOf = (runs: readonly { seconds: number }[]) => runs.map(({ seconds }) => seconds);

export const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
