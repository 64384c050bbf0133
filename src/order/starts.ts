// Finds some pairs that belong together in a table that may be out of step nearly everywhere. A witness cannot be
// learnt without such pairs, nor an offset be followed without a witness, so the features break the circle.
import { spreadPositions } from "../math/columns.js";
import {
  type Clue,
  costPerRow,
  excerptOf,
  featuresBehind,
  NO_CLUE,
  strongestClue,
  witnessOfClue,
} from "./agreement.js";
import type { Features } from "./features.js";
import { BAR, type Fit, fitOf, type Pairs, positionsFrom } from "./pairs.js";
import { logLikelihoodWithGaps, NEAR } from "./trace.js";

export interface Start {
  pairs: Pairs;
  /** What showed them. */
  clue: Clue;
}

interface Window {
  first: number;
  rowCount: number;
  offset: number;
  clue: Clue;
}

/** Short windows suit short runs, and long ones weak relations. */
const WINDOWS = [
  { rows: 256, count: 16 },
  { rows: 2048, count: 4 },
];
/** The most multiplications for one search, which take about a quarter of a second. */
export const BUDGET = 2 ** 28;
/** Rows that agree as they stand are taken to be out of order only where another order has this many times their evidence. */
export const LEAD_OVER_HOME = 2;
const FAR_WINDOW_ROWS = 128;

/** Windows of rows, each at the offset where it agrees with its records. Null if none does anywhere. */
export function findStart(left: Features, right: Features): Start | null {
  const { rowCount } = left;
  let found: Window[] = [];
  for (const { rows, count } of WINDOWS) {
    const size = Math.min(rows, rowCount);
    const affordable = BUDGET / (size * (2 * NEAR + 1) * costPerRow(left, right));
    const firsts = evenlySpread(rowCount - size, Math.min(count, Math.ceil(rowCount / size), Math.ceil(affordable)));
    const windows = firsts.flatMap((first) => alignWindow(left, right, first, size, NEAR, firsts.length));
    if (windows.length * size > found.reduce((total, window) => total + window.rowCount, 0)) found = windows;
    if (size === rowCount || 2 * windows.length > firsts.length) break;
  }
  return startFrom(found, rowCount);
}

/** The same for one window in the middle, at offsets as large as the budget allows. */
export function findFarStart(left: Features, right: Features): Start | null {
  const { rowCount } = left;
  const size = Math.min(FAR_WINDOW_ROWS, rowCount >> 1);
  const reach = Math.floor((2 * BUDGET) / (size * costPerRow(left, right)));
  const [window] = alignWindow(left, right, (rowCount - size) >> 1, size, reach, 1);
  if (!window) return null;
  const first = Math.max(window.first - 2 * size, 0);
  return startFrom([{ ...window, first, rowCount: Math.min(5 * size, rowCount - first) }], rowCount);
}

function evenlySpread(last: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => Math.round(count === 1 ? last / 2 : (k * last) / (count - 1)));
}

function alignWindow(
  left: Features,
  right: Features,
  first: number,
  size: number,
  reach: number,
  tries: number,
): Window[] {
  const { rowCount } = left;
  // A small table is one window, which must be able to slide over its ends.
  const lowest = Math.max(-reach, -first - (size >> 2));
  const highest = Math.min(reach, rowCount - first - size + (size >> 2));
  const rows = excerptOf(left, "surprises", positionsFrom(first, first + size));
  const wrapped = positionsFrom(first + lowest, first + size + highest).map((record) => (record + rowCount) % rowCount);
  const records = excerptOf(right, "surprises", wrapped);
  const home = strongestClue(rows, records, -lowest, BAR / 2 + Math.log(tries));
  let best = { offset: 0, clue: home };
  let least = Math.max(LEAD_OVER_HOME * home.nats, BAR / 2 + Math.log(tries * (highest - lowest + 1)));
  for (let offset = lowest; offset <= highest; offset++) {
    const clue = offset === 0 ? NO_CLUE : strongestClue(rows, records, offset - lowest, least);
    if (clue !== NO_CLUE) [best, least] = [{ offset, clue }, clue.nats];
  }
  return best.clue === NO_CLUE ? [] : [{ first, rowCount: size, ...best }];
}

function startFrom(windows: Window[], rowCount: number): Start | null {
  if (windows.length === 0) return null;
  const offsets = new Map<number, number>();
  for (const { first, rowCount: size, offset } of windows) {
    for (let row = Math.max(first, -offset); row < Math.min(first + size, rowCount - offset); row++)
      offsets.set(row, offset);
  }
  const rows = Int32Array.from(offsets.keys());
  const byStrength = windows.map(({ clue }) => clue).sort((a, b) => a.nats - b.nats);
  return {
    pairs: { rows, records: rows.map((row) => row + (offsets.get(row) ?? 0)) },
    clue: byStrength[byStrength.length >> 1],
  };
}

/** The top of the table is aligned by each of this many clues, supposing these correlations and this rate of gaps. */
const GUESSES = { clues: 256, rows: 192, correlations: [0.9, 0.99], cosine: 0.5, gapRate: 0.08 };

/** A witness from one clue, with no pairs to learn from. */
export interface Guess {
  clue: Omit<Clue, "nats">;
  fit: Fit;
}

/** Where the offset changes every few rows, no window agrees. A strong clue can still be followed from the first row. */
export function guessByGaps(left: Features, right: Features): Guess | null {
  const quantities = ({ list }: Features) =>
    [...list.keys()].filter((k) => list[k].isQuantity && list[k].predictability < 1);
  const all = quantities(left).flatMap((a) => quantities(right).map((b) => [a, b] as const));
  const pairs = all.filter((pair) => !isOrdered({ pair }, left, right));
  const clues: Guess["clue"][] = [...spreadPositions(pairs.length, GUESSES.clues)].flatMap((k) =>
    GUESSES.correlations.flatMap((size) => [size, -size].map((correlation) => ({ pair: pairs[k], correlation }))),
  );
  if (left.sketch.length > 0 && right.sketch.length > 0) clues.push({ pair: "text", correlation: GUESSES.cosine });
  let [best, least]: [Guess | null, number] = [null, BAR + Math.log(clues.length)];
  for (const clue of clues) {
    const guess = guessFrom(clue, left, right);
    const gain = logLikelihoodWithGaps(
      { ...guess.fit, rowCount: Math.min(left.rowCount, GUESSES.rows) },
      GUESSES.gapRate,
    );
    if (gain > least) [best, least] = [guess, gain];
  }
  return best;
}

/** A faint clue may be a strong one that only a few rows are in place to show. */
export function guessesFromFaint({ pair, correlation }: Clue, left: Features, right: Features): Guess[] {
  if (isOrdered({ pair }, left, right)) return [];
  const sizes = pair === "text" ? [GUESSES.cosine] : GUESSES.correlations;
  return sizes.map((size) => guessFrom({ pair, correlation: Math.sign(correlation) * size }, left, right));
}

const NO_PAIRS = { rows: new Int32Array(), records: new Int32Array() };

function guessFrom(clue: Guess["clue"], left: Features, right: Features): Guess {
  const fit = fitOf(witnessOfClue(clue, left, right, "surprises"), NO_PAIRS, left.rowCount);
  const usual = clue.pair === "text" ? 2 : -Math.log(1 - clue.correlation ** 2) / 2;
  return { clue, fit: { ...fit, usual } };
}

/** Rows are in order if those before predict this share of the variance of the features that tie the sides together. */
const ORDERED = 0.1;

/** Whether a neighbour's record is a good guess by this clue, as in a time series or a sorted table. */
export function isOrdered(clue: Pick<Clue, "pair">, left: Features, right: Features): boolean {
  return featuresBehind(clue, left, right).every(({ predictability }) => predictability > ORDERED);
}

/** Whether shifted rows might still seem to fit. Most right sides settle it alone, so the left is read only if needed. */
export async function hidesShifts(right: Features, readLeft: () => Promise<Features>): Promise<boolean> {
  if ([...right.list, ...right.sketch].every(({ predictability }) => predictability <= ORDERED)) return false;
  const left = await readLeft();
  const rows = positionsFrom(0, left.rowCount);
  const clue = strongestClue(excerptOf(left, "surprises", rows), excerptOf(right, "surprises", rows), 0, BAR);
  return clue === NO_CLUE || isOrdered(clue, left, right);
}
