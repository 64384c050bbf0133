// Two categories whose values go together, such as a team and its league. With n the trusted rows that hold a value
// or a pair, p the share of records that hold b, and g the weight of the belief that they are unrelated:
//
//     L = (n(a, b) / p(b) + g) / (n(a) + g)
//
// Every count leaves out one sighting, since the pair being judged may be that one. So no row vouches for itself.
import { Dictionary } from "../../math/dictionary.js";
import type { CategoryView, Levels, Views } from "../columns/views.js";
import {
  bestForEither,
  builtOnce,
  type Comparer,
  DEFIANT_SHARE,
  type Described,
  type Learned,
  rounded,
  singleTokens,
  type Tokens,
  type Training,
} from "./comparer.js";

export interface Lookup extends Described {
  kind: "lookup";
  views: [left: CategoryView, right: CategoryView];
  /** The values of either side that were seen more than once. Others give no evidence. */
  keys: [left: number[], right: number[]];
  /** The pairs seen more than once, each as a · (right-hand keys) + b, and their log L. */
  pairs: number[];
  logRatios: number[];
  /** For each left-hand value, log L with any other right-hand one. */
  otherwise: number[];
}

const PRIOR_WEIGHTS = [0.05, 0.3, 1.5, 6, 25, 100, 400];
/** Pairs of views are screened on as many rows as make this many countings, but on no fewer than the least. */
const SCREENING = { budget: 2 ** 22, leastRows: 256 };
/** In nats a row. */
const LEAST_GAIN = 0.02;

export function learnLookups({ left, right, trust }: Training): Learned<Lookup>[] {
  const isText = (view: CategoryView, { texts }: Training["left"]) =>
    view.by !== "value" || texts.includes(view.column);
  // Two numbers are left to the regression, unless both take few values.
  const pairs = [
    ...product(left.categories, right.categories),
    ...product(
      left.categories.filter((view) => isText(view, left)),
      right.ranges,
    ),
    ...product(
      left.ranges,
      right.categories.filter((view) => isText(view, right)),
    ),
  ];
  const rows = Math.max(Math.floor(SCREENING.budget / pairs.length), SCREENING.leastRows);
  const screened = pairs.slice(0, (16 * SCREENING.budget) / SCREENING.leastRows).flatMap((views) => {
    const { gain } = fitTable(left.views.levels(views[0]), right.views.levels(views[1]), trust.subarray(0, rows));
    return gain > LEAST_GAIN ? [{ views, gain }] : [];
  });
  return bestForEither(screened, ({ views }) => [views[0].column, views[1].column]).map(({ views }) => {
    const comparison = lookupOf(views, left.views.levels(views[0]), right.views.levels(views[1]), trust);
    return { comparison, comparer: bindLookup(comparison, left.views, right.views) };
  });
}

export function bindLookup(lookup: Lookup, rows: Views, records: Views): Comparer {
  const { values, known, together, otherwise } = tablesOf(lookup);
  const [a, b] = [rows, records].map((views, side) => values[side].findAll(views.keys(lookup.views[side])));
  const width = lookup.keys[1].length;
  return {
    cost: 2,
    compare(pairs, logRatios) {
      for (let k = 0; k < logRatios.length; k++) {
        const left = a[pairs.rows[k]];
        const right = b[pairs.records[k]];
        if (left < 0 || right < 0) logRatios[k] = 0;
        else {
          const pair = known.find(left * width + right);
          logRatios[k] = pair < 0 ? otherwise[left] : together[pair];
        }
      }
    },
    tokens: () => ({
      rows: { codes: a, lists: partnersOf(lookup) },
      records: singleTokens(b, [...lookup.keys[1].keys()]),
    }),
  };
}

const tablesOf = builtOnce(({ keys, pairs, logRatios, otherwise }: Lookup) => ({
  values: keys.map((ofSide) => Dictionary.of(ofSide)),
  known: Dictionary.of(pairs),
  together: Float64Array.from(logRatios),
  otherwise: Float64Array.from(otherwise),
}));

/** A right-hand value is worth looking up if it is this much likelier beside the left-hand one. */
const TELLING = Math.log(8);

const partnersOf = builtOnce(({ keys, pairs, logRatios }: Lookup): Tokens["lists"] => {
  const width = keys[1].length;
  const telling = Int32Array.from(pairs.filter((_, k) => logRatios[k] > TELLING)).sort();
  const starts = new Int32Array(keys[0].length + 1);
  for (const pair of telling) starts[Math.floor(pair / width) + 1]++;
  for (let left = 0; left < keys[0].length; left++) starts[left + 1] += starts[left];
  return { starts, values: telling.map((pair) => pair % width) };
});

function product<Item>(lefts: Item[], rights: Item[]): [Item, Item][] {
  return lefts.flatMap((left) => rights.map((right): [Item, Item] => [left, right]));
}

/** How often each of some things was seen, and the sum of the trust in those sightings. */
class Sightings {
  readonly counts: Int32Array;
  readonly trust: Float64Array;

  constructor(size: number) {
    this.counts = new Int32Array(size);
    this.trust = new Float64Array(size);
  }

  add(code: number, trust: number): void {
    this.counts[code]++;
    this.trust[code] += trust;
  }

  lessOne(code: number): number {
    return this.trust[code] * (1 - 1 / this.counts[code]);
  }
}

/** Counts the rows that `trust` covers, and chooses g. `gain` is the mean log L. */
function fitTable(a: Levels, b: Levels, trust: Float64Array) {
  const rows = Math.min(trust.length, a.codes.length);
  const width = b.keys.length;
  const most = Math.min(rows, a.keys.length * width);
  const pairs = new Dictionary(most);
  const [ofLeft, ofRight, ofPair] = [a.keys.length, width, most].map((size) => new Sightings(size));
  let [present, trusted] = [0, 0];
  for (let row = 0; row < rows; row++) {
    if (a.codes[row] < 0 || b.codes[row] < 0) continue;
    ofLeft.add(a.codes[row], trust[row]);
    ofRight.add(b.codes[row], trust[row]);
    ofPair.add(pairs.add(a.codes[row] * width + b.codes[row]), trust[row]);
    present++;
    trusted += trust[row];
  }
  const cells = Array.from(pairs.keys(), (code, pair) => ({
    pair,
    left: Math.floor(code / width),
    right: code % width,
  }))
    .filter(({ left, right }) => ofLeft.counts[left] > 1 && ofRight.counts[right] > 1)
    .map(({ pair, left, right }) => ({
      left,
      right,
      weight: ofPair.trust[pair],
      lift: (ofPair.lessOne(pair) * (present - 1)) / (ofRight.counts[right] - 1),
      rows: ofLeft.lessOne(left),
    }));
  const fits = PRIOR_WEIGHTS.map((prior) => ({
    prior,
    gain:
      cells.reduce((sum, { weight, lift, rows }) => sum + weight * logRatioOf(lift, rows, prior), 0) / (trusted + 1),
  }));
  return { ...fits.reduce((best, fit) => (fit.gain > best.gain ? fit : best)), cells, ofLeft, ofRight };
}

function logRatioOf(lift: number, rows: number, prior: number): number {
  return Math.log(((1 - DEFIANT_SHARE) * (lift + prior)) / (rows + prior) + DEFIANT_SHARE);
}

function lookupOf(views: Lookup["views"], a: Levels, b: Levels, trust: Float64Array): Lookup {
  const { prior, cells, ofLeft, ofRight } = fitTable(a, b, trust);
  const repeated = [ofLeft, ofRight].map(({ counts }) => [...counts.keys()].filter((code) => counts[code] > 1));
  const [lefts, rights] = repeated.map((codes) => Dictionary.of(codes));
  const seen = cells.filter(({ lift }) => lift > 0);
  return {
    kind: "lookup",
    description: `${phraseOf(views[1])} goes with ${phraseOf(views[0])}`,
    columns: views.map(({ column }) => column),
    views,
    keys: [repeated[0].map((code) => a.keys[code]), repeated[1].map((code) => b.keys[code])],
    pairs: seen.map(({ left, right }) => lefts.find(left) * rights.size + rights.find(right)),
    logRatios: seen.map(({ lift, rows }) => rounded(logRatioOf(lift, rows, prior))),
    otherwise: repeated[0].map((code) => rounded(logRatioOf(0, ofLeft.lessOne(code), prior))),
  };
}

function phraseOf({ column, by }: CategoryView): string {
  return { value: column, range: column, hour: `the hour of ${column}`, presence: `a missing ${column}` }[by];
}
