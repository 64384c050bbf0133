export const MILLISECONDS_PER_DAY = 86_400_000;

/** Whole periods and the ticks left over. Those are never negative, even before 1970. */
export function splitTicks(ticks: bigint, perPeriod: bigint): [periods: bigint, rest: bigint] {
  const rest = ((ticks % perPeriod) + perPeriod) % perPeriod;
  return [(ticks - rest) / perPeriod, rest];
}

/** In milliseconds, with months of 30 days, as SQL compares intervals. */
export const intervalLength = (months: number, days: number, milliseconds: number) =>
  (30 * months + days) * MILLISECONDS_PER_DAY + milliseconds;
