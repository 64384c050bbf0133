// Reads runs off an alignment, and keeps those that chance could not have made.
import { sum } from "../math/columns.js";
import { positionsWhere } from "../math/take.js";
import type { Shift } from "../table/moves.js";
import { lengthOf, type Rows, totalLength } from "../table/rows.js";
import { shareOfJumps } from "./lattice.js";
import { BAR, type Beliefs, type Fit, type Pairs, thinPairs } from "./pairs.js";
import { NEAR } from "./trace.js";

/** Runs that follow each other at nearly the same offset, as when rows were dropped here and there. */
export type Slip = Shift[];

/** This many rows of no clear offset, beyond those that a gap implies, do not end a slip. */
const LONGEST_INTERRUPTION = 64;
/** A slip is set against itself moved by up to `reach` rows either way, on as many rows as should give `nats`, or `rows`. */
const RIVALS = { reach: 16, rows: 256, nats: 256 };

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
  const pairs = pairsIn(slip);
  const some = thinPairs(pairs, Math.max(RIVALS.rows, Math.ceil(RIVALS.nats / fit.usual)));
  const gain =
    totalOf(some, fit) -
    Math.max(
      totalOf(some, fit, (row) => row),
      0,
    );
  const gaps = (slip.length - 1) * (1 + Math.log(lengthOf(spanOf(slip)) / slip.length));
  const bar = Math.log(fit.rowCount / shareOfJumps(slip[0].offset, fit.rowCount)) + BAR;
  if ((gain * pairs.rows.length) / some.rows.length < bar + gaps) return false;

  const totals = Float64Array.from({ length: 2 * RIVALS.reach + 1 }, (_, k) =>
    totalOf(some, fit, (_, record) => record + k - RIVALS.reach),
  );
  const rivals = totals.filter((_, k) => k !== RIVALS.reach);
  return standsOut(totals[RIVALS.reach], rivals, bar);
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

const MOST_TURNS = 4;

/** Rows that are lost or gained move the offset one way. One that keeps turning back is a delay that varies. */
export function wanders(slips: Slip[]): boolean {
  const offsets = slips.flat().map(({ offset }) => offset);
  const steps = offsets
    .slice(1)
    .map((offset, k) => offset - offsets[k])
    .filter((step) => step !== 0);
  return steps.filter((step, k) => step * steps[k - 1] < 0).length > MOST_TURNS;
}

/** Rows fit at a second offset too if they fit there this share as well as at their own, counted from how strangers do. */
const ECHO = { share: 1 / 3, rows: 4096, strangers: [-211, -101, 101, 211] };

/** Whether the slip's rows fit as they stand too, as where one side follows the other slowly. */
export function fitsAtHomeToo(slip: Slip, fit: Fit): boolean {
  return echoes(pairsIn(slip), (row) => row, fit);
}

/** Whether the rows that are in place fit at the slip's main offset too, as under a lag that comes and goes. */
export function suitsOthersToo(slip: Slip, { stays }: Beliefs, fit: Fit): boolean {
  const { offset } = slip.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a));
  const rows = positionsWhere(stays.length, (row) => stays[row] > 0.5);
  return echoes({ rows, records: rows }, (row) => row + offset, fit);
}

function echoes(pairs: Pairs, otherRecordOf: (row: number) => number, fit: Fit): boolean {
  const some = thinPairs(pairs, ECHO.rows);
  const strangers = ECHO.strangers.reduce(
    (total, shift) => total + totalOf(some, fit, (_, record) => record + shift),
    0,
  );
  const chance = strangers / ECHO.strangers.length;
  return totalOf(some, fit, otherRecordOf) - chance > ECHO.share * (totalOf(some, fit) - chance);
}

/** In nats for each pair: how much better these fit than chance, and than with the records at any offset nearby. */
export function leadOverNeighbours(pairs: Pairs, fit: Fit): number {
  const some = thinPairs(pairs, ECHO.rows / 4);
  const near = [-3, -2, -1, 1, 2, 3].map((shift) => totalOf(some, fit, (_, record) => record + shift));
  return (totalOf(some, fit) - Math.max(...near, 0)) / some.rows.length || 0;
}

function pairsIn(runs: Shift[]): Pairs {
  const [rows, records] = [0, 1].map(() => new Int32Array(totalLength(runs)));
  let at = 0;
  for (const { start, end, offset } of runs) {
    for (let row = start; row < end; row++, at++) [rows[at], records[at]] = [row, row + offset];
  }
  return { rows, records };
}

/** The log likelihood of these rows with their records, or with others. The table's ends are taken to meet. */
function totalOf(
  { rows, records }: Pairs,
  { rowCount, ratio }: Fit,
  recordOf = (_: number, record: number) => record,
): number {
  let total = 0;
  for (let k = 0; k < rows.length; k++)
    total += Math.log(ratio(rows[k], ((recordOf(rows[k], records[k]) % rowCount) + rowCount) % rowCount));
  return total;
}

/** A change of offset spoils the surprises of this many rows, which may then seem to fit either offset. */
const BLUR = { rows: 2, sure: 0.6 };

/** Surprises are not quite independent, so the ends of a run in an ordered table are vaguer than the lattice thinks. */
export function withBlurredEnds({ sure, wrong }: Beliefs, slips: Slip[]): Pick<Beliefs, "sure" | "wrong"> {
  const blurred = sure.slice();
  for (const { start, end } of slips.flat()) {
    for (let row = start; row < end; row++) {
      if (row < start + BLUR.rows || row >= end - BLUR.rows) blurred[row] = Math.min(sure[row], BLUR.sure);
    }
  }
  return { sure: blurred, wrong: wrong.map((doubt) => (doubt < 0.5 ? Math.sqrt(doubt / 2) : doubt)) };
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
