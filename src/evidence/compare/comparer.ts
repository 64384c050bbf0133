// A comparison is one piece of evidence, such as "payer resembles name". It is learned from a sample as plain data,
// and is then bound to rows and records as a comparer, which needs a few numbers for each and so O(1) for a pair.
import type { Lists } from "../columns/pieces.js";
import type { Profile } from "../columns/profile.js";
import type { NumberView } from "../columns/views.js";

/** Row `rows[k]` with record `records[k]`. */
export interface Pairs {
  rows: Int32Array;
  records: Int32Array;
}

export interface Comparer {
  /** Of one pair, where comparing two numbers costs 1. */
  cost: number;
  /** Writes each pair's log L, and 0 where a value is missing. Pairs of the same row are cheapest side by side. */
  compare(pairs: Pairs, logRatios: Float64Array): void;
  /** How far the record lies above what the row leads one to expect. */
  residual?(row: number, record: number): number;
  /** A line on which a row lies within about 1 of its own record. NaN where the value is missing. */
  axis?(): { rows: Float64Array; records: Float64Array };
  /** Tokens that a row is likely to share with its own record. */
  tokens?(): { rows: Tokens; records: Tokens };
  /** Each has one token, and nearly every true link shares it. */
  isCopy?: boolean;
}

/** Item i has list `codes[i]`, or no token where that is -1. */
export interface Tokens {
  codes: Int32Array;
  lists: Lists;
}

/** What comparisons are learned from. Rows come in random order, so the first few are a sample too. */
export interface Training {
  left: Profile;
  right: Profile;
  /** For each row, the probability that it holds its own record. */
  trust: Float64Array;
  /** The user's own: right-hand numbers, and the left-hand columns that explain them. */
  regression?: { responses: NumberView[]; predictors: string[] };
}

export interface Described {
  /** What a true link shows, in users' words. */
  description: string;
  columns: string[];
}

export interface Learned<Comparison> {
  comparison: Comparison;
  /** Bound to the training rows, and judging each as if it had not been among them. */
  comparer: Comparer;
  /** The share of right rows that look like decoys to it, because the sample has no other row like them. Default 0. */
  novelty?: number;
}

/** However sure a comparison is, this share of true links is taken to defy it. */
export const DEFIANT_SHARE = 0.002;

/** A list of one token for each row. */
export function singleTokens(codes: Int32Array, keys: ArrayLike<number>): Tokens {
  const starts = Int32Array.from({ length: keys.length + 1 }, (_, code) => code);
  return { codes, lists: { starts, values: Int32Array.from(keys) } };
}

/** Four digits keep a saved model small, and lose nothing that matters. */
export function rounded(value: number): number {
  const scale = 10 ** (3 - Math.floor(Math.log10(Math.abs(value))));
  return Math.round(value * scale) / scale || 0;
}

/** Remembers what was built from a comparison, so that each batch of a stream does not build it again. */
export function builtOnce<Source extends object, Built>(build: (source: Source) => Built): (source: Source) => Built {
  const known = new WeakMap<Source, Built>();
  return (source) => {
    const built = known.get(source) ?? build(source);
    known.set(source, built);
    return built;
  };
}

/** Of scored pairs of a left-hand and a right-hand thing, those that are the best for either of the two. */
export function bestForEither<Pair extends { gain: number }>(
  pairs: readonly Pair[],
  endsOf: (pair: Pair) => [left: unknown, right: unknown],
): Pair[] {
  const [lefts, rights] = [new Set(), new Set()];
  return pairs
    .toSorted((a, b) => b.gain - a.gain)
    .filter((pair) => {
      const [left, right] = endsOf(pair);
      const isBest = !lefts.has(left) || !rights.has(right);
      lefts.add(left);
      rights.add(right);
      return isBest;
    });
}
