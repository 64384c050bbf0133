// Reads runs off an alignment, and keeps those that chance could not have made.
import { spreadPositions, sum } from "../math/columns.js";
import type { Shift } from "../table/moves.js";
import { lengthOf, type Rows } from "../table/rows.js";
import { shareOfJumps } from "./lattice.js";
import { BAR, type Beliefs, type Fit } from "./pairs.js";
import { NEAR } from "./trace.js";

/** Runs that follow each other at nearly the same offset, as when rows were dropped here and there. */
export type Slip = Shift[];

/** This many rows of no clear offset, beyond those that a gap implies, do not end a slip. */
const LONGEST_INTERRUPTION = 64;
/** A slip is set against itself moved by up to `reach` rows either way, on at most `rows` rows. */
const RIVALS = { reach: 16, rows: 1024 };

export function slipsIn({ sources, sure, stays }: Beliefs): Slip[] {
  const slips: Slip[] = [];
  let slip: Slip = [];
  for (let row = 0; row < sources.length; row++) {
    if (stays[row] > 0.5 && slip.length > 0) slip = [];
    if (sure[row] <= 0.5) continue;
    const [offset, last] = [sources[row] - row, slip.at(-1)];
    const step = Math.abs(offset - (last?.offset ?? 0));
    if (!last || step > NEAR || row - last.end > step + LONGEST_INTERRUPTION) {
      slip = [];
      slips.push(slip);
    }
    if (last && slip.length > 0 && step === 0) last.end = row + 1;
    else slip.push({ start: row, end: row + 1, offset });
  }
  return slips;
}

export function spanOf(slip: Slip): Rows {
  return { start: slip[0].start, end: slip[slip.length - 1].end };
}

/** Whether the rows fit far better at the slip's offsets than as they stand, and than at other offsets. */
export function isEvident(slip: Slip, fit: Fit): boolean {
  const rows = slip.flatMap(({ start, end, offset }) =>
    Array.from({ length: end - start }, (_, k) => [start + k, offset]),
  );
  const totalAt = (some: number[][], recordOf: (row: number, offset: number) => number) =>
    some.reduce((total, [row, offset]) => {
      const record = recordOf(row, offset);
      return record >= 0 && record < fit.rowCount ? total + Math.log(fit.ratio(row, record)) : total;
    }, 0);
  const consulted = Array.from(spreadPositions(rows.length, 8 * RIVALS.rows), (k) => rows[k]);
  const gain =
    totalAt(consulted, (row, offset) => row + offset) -
    Math.max(
      totalAt(consulted, (row) => row),
      0,
    );
  const gaps = (slip.length - 1) * (1 + Math.log(lengthOf(spanOf(slip)) / slip.length));
  const price = Math.log(fit.rowCount / shareOfJumps(slip[0].offset, fit.rowCount)) + gaps;
  if ((gain * rows.length) / consulted.length < price + BAR) return false;

  const some =
    fit.usual * RIVALS.rows > 10 * BAR
      ? Array.from(spreadPositions(rows.length, RIVALS.rows), (k) => rows[k])
      : consulted;
  const totals = Float64Array.from({ length: 2 * RIVALS.reach + 1 }, (_, k) =>
    totalAt(some, (row, offset) => row + offset + k - RIVALS.reach),
  );
  const rivals = totals.filter((_, k) => k !== RIVALS.reach);
  return standsOut(totals[RIVALS.reach], rivals, Math.log(fit.rowCount) + BAR);
}

/**
 * Wrong offsets should lose evidence. Where they gain some, the witness is off, and the best offset may lead by luck.
 * The rivals then stand for chance: z standard deviations above their mean are worth z² / 2 nats.
 */
function standsOut(total: number, rivals: Float64Array, bar: number): boolean {
  if (total < Math.max(...rivals) + BAR) return false;
  const mean = sum(rivals) / rivals.length;
  // What a trend gives to neighbouring offsets alike is no luck, so only the steps between them count.
  const variance = sum(rivals.subarray(1).map((rival, k) => (rival - rivals[k]) ** 2)) / (2 * (rivals.length - 1));
  return mean + Math.sqrt(variance) < 0 || (total - mean) ** 2 > 2 * bar * variance;
}

/** Whether rows before this one clearly hold their own records. */
export function isAnchoredBefore(end: number, { stays }: Beliefs, fit: Fit): boolean {
  let total = 0;
  for (let row = 0; row < end && total <= BAR; row++) if (stays[row] > 0.5) total += Math.log(fit.ratio(row, row));
  return total > BAR;
}

/** Stretches that are not in place, and in which few rows found their record. */
export function lostStretches({ stays, sure }: Beliefs, shortest: number): Rows[] {
  const stretches: (Rows & { found: number })[] = [];
  for (let row = 0; row < stays.length; row++) {
    if (stays[row] > 0.5) continue;
    const last = stretches.at(-1);
    if (last && row - last.end < shortest) Object.assign(last, { end: row + 1, found: last.found + sure[row] });
    else stretches.push({ start: row, end: row + 1, found: sure[row] });
  }
  return stretches
    .filter((rows) => lengthOf(rows) >= shortest && rows.found < 0.8 * lengthOf(rows))
    .map(({ start, end }) => ({ start, end }));
}
