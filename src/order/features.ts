// A side as a few small numbers per row. They are crude, but they need no model, and so they can show that two sides
// belong together in some order when the table as it stands teaches nothing.
import { spreadPositions } from "../math/columns.js";
import { take } from "../math/take.js";
import { lowerBound } from "../table/moves.js";
import type { Side } from "../table/side.js";
import type { Categories } from "../table/source.js";
import { type Filter, fitFilter, whiten } from "./whiten.js";

/** Both arrays are in units of `1 / SCALE` standard deviations, with 0 where a value is missing. */
export interface Feature {
  values: Int8Array;
  /** What the rows before did not predict. A sorted column has none. */
  surprises: Int8Array;
  /** The share of the variance that they did predict. */
  predictability: number;
  /** A number, as opposed to a flag or a property of a text. */
  isQuantity: boolean;
}

export interface Features {
  rowCount: number;
  list: Feature[];
  /** The side's text, hashed to `SKETCH_SIZE` numbers. Texts that share pieces have like sketches. Empty without text. */
  sketch: Feature[];
}

export const SCALE = 32;
export const SKETCH_SIZE = 32;
const MOST_FEATURES = 64;
const LEVELS_FLAGGED = 6;
const SKETCHED = { columns: 8, characters: 64 };
const QUANTILES = { rows: 4096, knots: 24 };

interface Recipe {
  /** Where a side has too many features, those of the lowest rank are kept. */
  rank: number;
  isQuantity?: boolean;
  make(): Float32Array;
}

export function featuresOf({ rowCount, columns }: Side): Features {
  const recipes = columns.flatMap((values) => ("codes" in values ? textRecipes(values) : numberRecipes(values)));
  const list: Feature[] = [];
  for (const { make, isQuantity = false } of recipes.sort((a, b) => a.rank - b.rank)) {
    if (list.length === MOST_FEATURES) break;
    const values = make();
    if (standardise(values) > 0) list.push(featureOf(values, fitFilter(values), isQuantity));
  }
  const texts = columns.filter((values) => "codes" in values).filter(({ levels }) => levels.length > LEVELS_FLAGGED);
  return { rowCount, list, sketch: texts.length > 0 ? sketchOf(texts, rowCount) : [] };
}

function numberRecipes(values: Float64Array): Recipe[] {
  const missing = { rank: 2, make: () => mapped(values, (value) => Number(Number.isNaN(value))) };
  return [
    { rank: 0, isQuantity: true, make: () => normalScores(values) },
    ...(values.includes(Number.NaN) ? [missing] : []),
  ];
}

function textRecipes({ codes, levels }: Categories): Recipe[] {
  // Null counts as a level, the first.
  const counts = new Int32Array(levels.length + 1);
  for (const code of codes) counts[code + 1]++;
  const repeated = [...counts.keys()].filter((level) => counts[level] > 2).sort((a, b) => counts[b] - counts[a]);
  const flags = repeated.slice(0, Math.min(LEVELS_FLAGGED, Math.max(levels.length - 1, 1))).map((level, place) => ({
    rank: 1 + place,
    make: () => mapped(codes, (code) => Number(code + 1 === level)),
  }));
  if (levels.length <= LEVELS_FLAGGED) return flags;
  const commonness = { rank: 1, make: () => mapped(codes, (code) => Math.log(counts[code + 1])) };
  const length = {
    rank: 2,
    make: () => mapped(codes, (code) => (code < 0 ? Number.NaN : Math.log1p(levels[code].length))),
  };
  return [commonness, length, ...flags];
}

function mapped(values: ArrayLike<number>, change: (value: number) => number): Float32Array {
  const result = new Float32Array(values.length);
  for (let row = 0; row < result.length; row++) result[row] = change(values[row]);
  return result;
}

/** Each value's rank as a normal quantile, interpolated between a few knots so that a smooth series stays smooth. */
export function normalScores(values: Float64Array): Float32Array {
  const sorted = take(values, spreadPositions(values.length, QUANTILES.rows)).filter(Number.isFinite).sort();
  const places = Array.from(
    { length: QUANTILES.knots + 1 },
    (_, k) => (1 - Math.cos((Math.PI * k) / QUANTILES.knots)) / 2,
  );
  const knots = [...new Set(places.map((place) => sorted[Math.round(place * (sorted.length - 1))]))];
  if (knots.length < 2) return new Float32Array(values.length);
  const scores = knots.map((knot) => {
    const share = (sorted.indexOf(knot) + sorted.lastIndexOf(knot) + 1) / (2 * sorted.length);
    // Tukey's lambda distribution, which at 0.14 is the normal to within 1%.
    return share ** 0.14 - (1 - share) ** 0.14;
  });
  return mapped(values, (value) => {
    const upper = Math.min(Math.max(lowerBound(knots, value), 1), knots.length - 1);
    const way = Math.min(Math.max((value - knots[upper - 1]) / (knots[upper] - knots[upper - 1]), 0), 1);
    return scores[upper - 1] + way * (scores[upper] - scores[upper - 1]);
  });
}

/** Three-letter pieces, each added to or taken from one of the numbers. Columns that tell more rows apart weigh more. */
function sketchOf(texts: Categories[], rowCount: number): Feature[] {
  const richest = texts.toSorted((a, b) => b.levels.length - a.levels.length).slice(0, SKETCHED.columns);
  const weights = richest.map(({ levels }) => Math.log(levels.length) ** 2);
  const numbers = Array.from({ length: SKETCH_SIZE }, () => new Int8Array(rowCount));
  const sums = new Float64Array(SKETCH_SIZE);
  for (let row = 0; row < rowCount; row++) {
    sums.fill(0);
    for (let k = 0; k < richest.length; k++) {
      const code = richest[k].codes[row];
      if (code >= 0) addPieces(sums, richest[k].levels[code].slice(0, SKETCHED.characters).toLowerCase(), weights[k]);
    }
    let squares = 0;
    for (let k = 0; k < SKETCH_SIZE; k++) squares += sums[k] ** 2;
    for (let k = 0; k < SKETCH_SIZE; k++) numbers[k][row] = (127 * sums[k]) / Math.sqrt(squares);
  }
  let filter: Filter | undefined;
  return numbers.map((bytes) => {
    const values = new Float32Array(bytes);
    standardise(values);
    filter ??= fitFilter(values);
    return featureOf(values, filter, false);
  });
}

function addPieces(sums: Float64Array, text: string, weight: number): void {
  const share = weight / Math.sqrt(text.length);
  for (let at = 0, piece = 0; at < text.length; at++) {
    piece = ((piece << 10) ^ text.charCodeAt(at)) & (2 ** 30 - 1);
    if (at < 2 && at + 1 < text.length) continue;
    const hash = Math.imul(piece ^ (piece >>> 15), 0x2c1b3c6d) >>> 16;
    sums[(hash >>> 1) % SKETCH_SIZE] += hash & 1 ? share : -share;
  }
}

/** Below this standard deviation, what a filter leaves of a standardised column is rounding. */
const LEAST_SURPRISE = 1e-3;

function featureOf(standardised: Float32Array, filter: Filter, isQuantity: boolean): Feature {
  const values = toBytes(standardised);
  const foreseen = { values, surprises: new Int8Array(values.length), predictability: 1, isQuantity };
  if (isMonotone(standardised)) return foreseen;
  if (filter.length === 0) return { values, surprises: values, predictability: 0, isQuantity };
  const errors = whiten(standardised, filter);
  const deviation = standardise(errors);
  if (!(deviation > LEAST_SURPRISE)) return foreseen;
  return { values, surprises: toBytes(errors), predictability: Math.max(1 - deviation ** 2, 0), isQuantity };
}

function isMonotone(values: Float32Array): boolean {
  let [rises, falls, last] = [false, false, Number.NaN];
  for (let row = 0; row < values.length && !(rises && falls); row++) {
    rises ||= values[row] > last;
    falls ||= values[row] < last;
    if (!Number.isNaN(values[row])) last = values[row];
  }
  return !(rises && falls);
}

/** In place, to mean 0 and variance 1, where there is any variance. Returns the standard deviation that they had. */
export function standardise(values: Float32Array): number {
  let [count, total, squares] = [0, 0, 0];
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    count++;
    total += values[row];
  }
  const mean = Math.fround(total / count);
  for (let row = 0; row < values.length; row++) squares += (values[row] - mean) ** 2 || 0;
  const deviation = Math.sqrt(squares / count);
  const factor = deviation > 0 ? 1 / deviation : 0;
  for (let row = 0; row < values.length; row++) values[row] = (values[row] - mean) * factor;
  return deviation;
}

function toBytes(values: Float32Array): Int8Array {
  const bytes = new Int8Array(values.length);
  for (let row = 0; row < bytes.length; row++)
    bytes[row] = Math.max(-127, Math.min(127, Math.round(SCALE * values[row])));
  return bytes;
}

const MOST_REPEATS = 0.2;

/** Whether many rows are just like the one before, as when a join has multiplied them. */
export function repeatsRows({ rowCount, list, sketch }: Features): boolean {
  const features = [...list, ...sketch];
  const rows = spreadPositions(rowCount - 1, QUANTILES.rows);
  return (
    rows.filter((row) => features.every(({ values }) => values[row] === values[row + 1])).length >
    MOST_REPEATS * rows.length
  );
}
