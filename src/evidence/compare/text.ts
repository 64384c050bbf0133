// Two texts that resemble each other. Each piece weighs log(texts / texts that have it), their likeness is the cosine
// of the two lists of weights, and L is how much commoner that likeness is among true links than among random pairs.
import { PIECE_COUNT } from "../columns/pieces.js";
import type { Profile } from "../columns/profile.js";
import type { Texts, Views } from "../columns/views.js";
import {
  bestForEither,
  builtOnce,
  type Comparer,
  DEFIANT_SHARE,
  type Described,
  type Learned,
  type Pairs,
  rounded,
  type Training,
} from "./comparer.js";
import { measureLikeness } from "./likeness.js";

export interface Resemblance extends Described {
  kind: "text";
  /** The columns of either side whose text is taken together. */
  sides: [left: string[], right: string[]];
  vocabulary: Vocabulary;
  /** At evenly spaced likenesses from 0 to 1. */
  logRatios: number[];
}

/** The commonest pieces, and how many of `texts` texts have each. */
interface Vocabulary {
  texts: number;
  pieces: number[];
  counts: number[];
}

const MAX_VOCABULARY = 2 ** 14;
/** Of each side, only this many columns, those with the most distinct values, are tried against each other. */
const MAX_COLUMNS = 16;
const SCREENING_ROWS = 256;
/** In standard errors: how much more alike rows must be to their own records than to others. */
const LEAST_CONTRAST = 4;
const STEPS = 32;
/** The random pairs are as many as have this many pieces. */
const DECOY_PIECES = 2 ** 21;

export function learnResemblances({ left, right, trust }: Training): Learned<Resemblance>[] {
  const [lefts, rights] = [left, right].map(richestTexts);
  const sidesOf = (a: string[], b: string[]): Resemblance["sides"] => [a, b];
  const screen = (sides: Resemblance["sides"]) => {
    const gain = contrastOf(left.views.texts(sides[0]), right.views.texts(sides[1]));
    return gain > LEAST_CONTRAST ? [{ sides, gain }] : [];
  };
  const singles = lefts.flatMap((a) => rights.flatMap((b) => screen(sidesOf([a], [b]))));
  const chosen = bestForEither(singles, ({ sides }) => [sides[0][0], sides[1][0]]);
  // Fields may be cut differently on the two sides, or hold each other's values.
  const whole = lefts.length * rights.length > 1 ? screen(sidesOf(lefts, rights)) : [];
  return [...chosen, ...whole].map(({ sides }) => {
    const comparison = fitResemblance(sides, left.views, right.views, trust);
    return { comparison, comparer: bindResemblance(comparison, left.views, right.views) };
  });
}

export function bindResemblance(resemblance: Resemblance, rows: Views, records: Views): Comparer {
  const [a, b] = [rows.texts(resemblance.sides[0]), records.texts(resemblance.sides[1])];
  const weights = weightsOf(resemblance.vocabulary);
  const curve = Float64Array.from(resemblance.logRatios);
  return {
    cost: 2 + meanLength(b) / 4,
    compare(pairs, logRatios) {
      measureLikeness(a, b, weights, pairs, logRatios);
      for (let k = 0; k < logRatios.length; k++) {
        const at = Math.min(logRatios[k], 1 - 1e-9) * STEPS;
        const step = Math.floor(at);
        logRatios[k] = Number.isNaN(at) ? 0 : curve[step] + (at - step) * (curve[step + 1] - curve[step]);
      }
    },
    tokens: () => ({ rows: a, records: b }),
  };
}

const meanLength = ({ lists }: Texts) => lists.values.length / Math.max(lists.starts.length - 1, 1);

/** Squared weights in steps of this size fit a byte, which keeps their table in the cache. */
const WEIGHT_UNIT = 0.5;

/** A rare piece counts as if two texts had it: a row and its record. */
const weightsOf = builtOnce(({ texts, pieces, counts }: Vocabulary) => {
  const squared = (count: number) => Math.min(Math.ceil(Math.log((texts + 2) / count) ** 2 / WEIGHT_UNIT), 255);
  const weights = new Uint8Array(PIECE_COUNT).fill(squared(2));
  for (const [k, piece] of pieces.entries()) weights[piece] = squared(counts[k]);
  return weights;
});

function richestTexts({ texts, views }: Profile): string[] {
  const distinct = (column: string) => views.levels({ column, by: "value" }).keys.length;
  return texts.toSorted((a, b) => distinct(b) - distinct(a)).slice(0, MAX_COLUMNS);
}

/** Each of the first rows with the `count` records from `offset` places on. */
function pairsOf(rows: number, rowCount: number, offset: number, count: number): Pairs {
  const pairs = { rows: new Int32Array(rows * count), records: new Int32Array(rows * count) };
  for (let k = 0; k < rows * count; k++) {
    pairs.rows[k] = k / count;
    pairs.records[k] = (pairs.rows[k] + offset + (k % count)) % rowCount;
  }
  return pairs;
}

function cosinesOf(a: Texts, b: Texts, vocabulary: Vocabulary, pairs: Pairs): Float64Array {
  const cosines = new Float64Array(pairs.rows.length);
  measureLikeness(a, b, weightsOf(vocabulary), pairs, cosines);
  return cosines;
}

const UNWEIGHTED: Vocabulary = { texts: 2, pieces: [], counts: [] };

function contrastOf(a: Texts, b: Texts): number {
  const pairs = pairsOf(Math.min(SCREENING_ROWS, a.codes.length), a.codes.length, 0, 2);
  const cosines = cosinesOf(a, b, UNWEIGHTED, pairs);
  let [total, squares] = [0, 0];
  for (let k = 0; k < cosines.length; k += 2) {
    const difference = cosines[k] - cosines[k + 1] || 0;
    total += difference;
    squares += difference ** 2;
  }
  return total / Math.sqrt(Math.max(squares - total ** 2 / (cosines.length / 2), 0) + 0.01);
}

function vocabularyOf(sides: Texts[]): Vocabulary {
  const counts = new Uint16Array(PIECE_COUNT);
  const repeated: number[] = [];
  let texts = 0;
  for (const { codes, lists } of sides) {
    for (const code of codes) {
      if (code < 0) continue;
      texts++;
      for (let at = lists.starts[code]; at < lists.starts[code + 1]; at++) {
        if (++counts[lists.values[at]] === 3) repeated.push(lists.values[at]);
      }
    }
  }
  const pieces = repeated.sort((a, b) => counts[b] - counts[a]).slice(0, MAX_VOCABULARY);
  return { texts, pieces, counts: pieces.map((piece) => counts[piece]) };
}

function fitResemblance(sides: Resemblance["sides"], left: Views, right: Views, trust: Float64Array): Resemblance {
  const [a, b] = [left.texts(sides[0]), right.texts(sides[1])];
  const vocabulary = vocabularyOf([a, b]);
  const { rowCount } = left;
  const decoys = Math.min(DECOY_PIECES / (meanLength(b) + 1), 2 ** 16);
  const perRow = Math.min(16, rowCount - 1);
  const own = histogramOf(cosinesOf(a, b, vocabulary, pairsOf(rowCount, rowCount, 0, 1)), trust);
  const random = histogramOf(
    cosinesOf(a, b, vocabulary, pairsOf(Math.min(Math.floor(decoys / perRow), rowCount), rowCount, 1, perRow)),
  );
  const name = (columns: string[], side: string) => (columns.length === 1 ? columns[0] : `the ${side}-hand text`);
  return {
    kind: "text",
    description: `${name(sides[1], "right")} resembles ${name(sides[0], "left")}`,
    columns: sides.flat(),
    sides,
    vocabulary,
    logRatios: risingLogRatios(own, random).map(rounded),
  };
}

function histogramOf(cosines: Float64Array, weights?: Float64Array): Float64Array {
  const counts = new Float64Array(STEPS + 1);
  for (const [k, cosine] of cosines.entries()) if (cosine >= 0) counts[Math.round(cosine * STEPS)] += weights?.[k] ?? 1;
  return counts;
}

/** Pools neighbouring steps until the ratio rises. Beyond the last random pairs, their number is taken to go on falling. */
function risingLogRatios(own: Float64Array, random: Float64Array): number[] {
  const [ownTotal, randomTotal] = [own, random].map((counts) => counts.reduce((total, count) => total + count, 1));
  const pools: { own: number; random: number; steps: number }[] = [];
  for (let step = 0, imagined = 1; step <= STEPS; step++) {
    imagined = random[step] > 1 ? 1 : 0.7 * imagined;
    const pool = { own: own[step] + 1 / STEPS, random: random[step] + imagined, steps: 1 };
    for (let last = pools.at(-1); last && last.own * pool.random >= pool.own * last.random; last = pools.at(-1)) {
      pools.pop();
      pool.own += last.own;
      pool.random += last.random;
      pool.steps += last.steps;
    }
    pools.push(pool);
  }
  return pools.flatMap((pool) =>
    Array<number>(pool.steps).fill(Math.log((pool.own * randomTotal) / (pool.random * ownTotal) + DEFIANT_SHARE)),
  );
}
