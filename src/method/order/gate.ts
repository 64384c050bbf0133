// Decides which rows are worth searching for a fault of order, from scores that are at hand anyway.
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { readSeries, type Series } from "../../exec/series.js";
import { featuresOf } from "../../order/features.js";
import { positionsFrom } from "../../order/pairs.js";
import { hidesShifts } from "../../order/starts.js";
import { readSide, takeRows } from "../../table/pick-rows.js";
import { lengthOf, type Rows, totalLength, widen } from "../../table/rows.js";
import type { StagedSide } from "../../table/side.js";
import type { Scoring } from "../scoring.js";
import { partsOf } from "../series.js";
import type { StagedPair } from "./sides.js";

export const ORDER_STAGE = "checking the order";

/** Fewer rows cannot gather the evidence that a fault needs. */
const FEWEST_ROWS = 10;
/** In so small a table, half the rows can be out of order without a stretch or a rate that shows it. */
const ALWAYS_SEARCHED_ROWS = 512;
/** A part fits badly as a whole if this share of it is wrong, or its rows give typically fewer nats than this. */
const POOR = { rate: 0.3, nats: 0.05 };
/** A stretch sags if it is likelier to be lost than right, by log(rows) and this many nats. */
const SAG_NATS = 4;
const LEAST_RATE = 0.01;
/** Rows on either side of a sagging stretch, from which the search learns. */
const MARGIN = 4096;
/** The search holds this many cells, of at most this many rows. */
export const WINDOW = { cells: 2 ** 25, rows: 2 ** 21, fewestRows: 2 ** 14 };
const ROWS_SAMPLED = 2048;

export async function troubledRows(
  sides: StagedPair,
  { logRatios, unrelated }: Scoring,
  trustsScores: boolean,
  executor: Executor,
): Promise<{ stretches: Rows[]; fitsBadly: boolean }> {
  const { rowCount } = sides.left;
  if (rowCount < FEWEST_ROWS || sides.left.fields.length * sides.right.fields.length === 0)
    return { stretches: [], fitsBadly: false };
  const whole = [{ start: 0, end: rowCount }];
  if (unrelated || (rowCount <= ALWAYS_SEARCHED_ROWS && !trustsScores)) return { stretches: whole, fitsBadly: true };
  const inputs = partsOf(logRatios).map((part) => ({ part, logRatios, rowCount }));
  const sagging = (await mapAll(executor, ORDER_STAGE, findSags, inputs)).flat();
  const stretches = merged(sagging.map((rows) => widen(rows, MARGIN, rowCount)));
  const fitsBadly = sagging.length > 0;
  if (2 * totalLength(stretches) > rowCount) return { stretches: whole, fitsBadly };
  if (trustsScores && rowCount < ROWS_SAMPLED) return { stretches, fitsBadly };
  const firstParts = { left: firstPartOf(sides.left), right: firstPartOf(sides.right) };
  const [isHidden] = await mapAll(executor, ORDER_STAGE, mayHideShifts, [firstParts]);
  return { stretches: isHidden ? whole : stretches, fitsBadly };
}

/** Page's cumulative sum test: is a stretch paired at random, rather than wrong at the rate of the rest? */
export const findSags: Task<{ part: Rows; logRatios: Series; rowCount: number }, Rows[]> = {
  name: "findSags",
  isLight: true,
  run({ part, logRatios, rowCount }, scratch) {
    // The rows before a part are read too, so that a stretch across the border is seen whole.
    const first = Math.max(part.start - MARGIN, 0);
    const values = readSeries(scratch, logRatios, first, part.end);
    const gains = new Gains(values);
    if (gains.rate > POOR.rate || gains.typical < POOR.nats) return [part];
    const sags: Rows[] = [];
    const limit = Math.log(rowCount) + SAG_NATS;
    for (let at = 0, shortfall = 0, since = 0; at < values.length; at++) {
      shortfall = Math.min(shortfall - gains.of(values[at]), limit);
      if (shortfall <= 0) [shortfall, since] = [0, at + 1];
      if (shortfall < limit) continue;
      if (sags.at(-1)?.start === first + since) sags.pop();
      sags.push({ start: first + since, end: first + at + 1 });
    }
    return sags;
  },
};

/** log(α + (1 − α) L) for a rate α of scattered errors that suits these rows, from a table by eighths of a nat. */
class Gains {
  static readonly #REACH = 12;
  readonly rate: number;
  /** The mean or the median, whichever is lower. */
  readonly typical: number;
  readonly #table: Float64Array;

  constructor(logRatios: Float64Array) {
    const counts = new Float64Array(16 * Gains.#REACH + 1);
    for (let at = 0; at < logRatios.length; at++)
      if (!Number.isNaN(logRatios[at])) counts[Gains.#binOf(logRatios[at])]++;
    const ratios = counts.map((_, bin) => Math.exp(bin / 8 - Gains.#REACH));
    const total = counts.reduce((sum, count) => sum + count);
    const meanOf = (values: Float64Array) =>
      values.reduce((sum, value, bin) => sum + value * counts[bin], 0) / total || 0;
    let rate = POOR.rate;
    for (let round = 0; round < 32; round++) {
      rate = Math.max(meanOf(ratios.map((ratio) => rate / (rate + (1 - rate) * ratio))), LEAST_RATE);
    }
    this.#table = ratios.map((ratio) => Math.log(rate + (1 - rate) * ratio));
    this.rate = rate;
    let below = 0;
    const median = counts.findIndex((count) => {
      below += count;
      return 2 * below >= total;
    });
    this.typical = Math.min(meanOf(this.#table), this.#table[median]);
  }

  /** A row without evidence counts a little against its stretch, since a paste pads the shorter side with blanks. */
  of(logRatio: number): number {
    return Number.isNaN(logRatio) ? -POOR.nats : this.#table[Gains.#binOf(logRatio)];
  }

  static #binOf(logRatio: number): number {
    // Several times as fast as `Math.round` between `Math.min` and `Math.max`.
    const position = 8 * (logRatio + Gains.#REACH);
    return position <= 0 ? 0 : position < 16 * Gains.#REACH ? (position + 0.5) | 0 : 16 * Gains.#REACH;
  }
}

/** In a time series a shifted row fits nearly as well as a right one, so its scores show nothing. */
export const mayHideShifts: Task<StagedPair, boolean> = {
  name: "mayHideShifts",
  async run(sides, scratch) {
    const featuresIn = async ({ fields, parts: [part] }: StagedSide) => {
      const first = Math.max((part.rowCount - ROWS_SAMPLED) >> 1, 0);
      return featuresOf(
        takeRows(
          await readSide(fields, part, scratch),
          positionsFrom(first, Math.min(first + ROWS_SAMPLED, part.rowCount)),
        ),
      );
    };
    const right = await featuresIn(sides.right);
    return hidesShifts(right, () => featuresIn(sides.left));
  },
};

function firstPartOf(side: StagedSide): StagedSide {
  return { ...side, parts: side.parts.slice(0, 1) };
}

function merged(stretches: Rows[]): Rows[] {
  const result: Rows[] = [];
  for (const rows of stretches.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && rows.start <= last.end) last.end = Math.max(last.end, rows.end);
    else result.push({ ...rows });
  }
  return result;
}

/** The stretches, end to end, cut into windows of equal size that fit in memory. */
export function windowsOver(stretches: Rows[], { left, right }: StagedPair): Rows[][] {
  const limit = Math.max(
    Math.min(WINDOW.cells / (left.fields.length + right.fields.length), WINDOW.rows),
    WINDOW.fewestRows,
  );
  const size = Math.ceil(totalLength(stretches) / Math.ceil(totalLength(stretches) / limit));
  const windows: Rows[][] = [];
  let room = 0;
  for (const stretch of stretches) {
    for (let start = stretch.start; start < stretch.end; ) {
      if (room === 0) [room] = [size, windows.push([])];
      const rows = { start, end: Math.min(start + room, stretch.end) };
      windows[windows.length - 1].push(rows);
      room -= lengthOf(rows);
      start = rows.end;
    }
  }
  return windows;
}
