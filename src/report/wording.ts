/** Digits grouped by commas. By hand, because `Intl` adds some 20 ms to a cold start. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** Such as "1 row" and "1,200 rows". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Two significant digits, and never 0% or 100% for a share that is neither. */
export function percent(share: number): string {
  if (share > 0 && share < 1e-6) return "<0.0001%";
  if (share >= 0.995 && share < 1) return ">99%";
  return `${Number((100 * share).toPrecision(2))}%`;
}

/** For a probability or a rough share, where the difference between small and tiny tells nothing. */
export function roughPercent(share: number): string {
  return share > 0 && share < 0.01 ? "<1%" : percent(share);
}

/** An estimate with `digits` significant digits, or as many more as show two digits of its distance from `neighbour`. */
export function roundedBeside(estimate: number, neighbour: number, digits = 4): number {
  const sharedDigits = Math.ceil(Math.log10(Math.abs(estimate / (estimate - neighbour)))) || 0;
  // Digits past the fifteenth are rounding error.
  return Number(estimate.toPrecision(Math.min(Math.max(sharedDigits + 2, digits), 15)));
}

export function decisionsSentence({
  rows,
  causes,
  settled,
}: {
  rows: unknown[];
  causes: unknown[];
  settled: number;
}): string {
  const followed = settled > 0 ? `, which settled ${counted(settled, "other row")}` : "";
  return `Applied ${counted(rows.length + causes.length, "decision")}${followed}.`;
}

export const STATUS_NAMES = {
  kept: "Kept",
  rematched: "Re-matched",
  displaced: "Displaced",
  suspect: "Suspect",
  skipped: "Skipped",
  surplus: "Surplus",
};
