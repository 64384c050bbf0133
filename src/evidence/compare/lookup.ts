// Two categories whose values go together, such as a team and its league, as a table of log L for each pair.
//
// No row may vouch for itself, and no record for going to a row like its holder. So each pair of values remembers 5-bit
// fingerprints of the links that showed it, and counts one sighting less where the row or the record was in one of them.
import { Dictionary } from "../../math/dictionary.js";
import { joinKeys } from "../columns/keys.js";
import type { Profile } from "../columns/profile.js";
import type { CategoryView, Views } from "../columns/views.js";
import {
  bestForEither,
  builtOnce,
  type Comparer,
  type Described,
  type Learned,
  rounded,
  singleTokens,
  type Tokens,
  type Training,
} from "./comparer.js";
import { Contingency, logRatioOf } from "./contingency.js";

type Both<Item> = [left: Item, right: Item];

export interface Lookup extends Described {
  kind: "lookup";
  views: Both<CategoryView>;
  /** The values that were seen more than once. Others give no evidence. */
  keys: Both<number[]>;
  /** The columns from which a link's fingerprint is made. */
  fingerprinted: Both<string[]>;
  /** The pairs that were seen, each as a · (right-hand keys) + b, and for each a bit for every fingerprint. */
  pairs: number[];
  fingerprints: number[];
  /** For each pair, log L of a new link and then of a link that was counted. */
  logRatios: number[];
  /** For each left-hand value, log L with any other right-hand one. */
  otherwise: number[];
}

/** Pairs of views are screened on as many rows as make this many countings, but on no fewer than the least. */
const SCREENING = { budget: 2 ** 21, leastRows: 256, mostPairs: 2 ** 17 };
/** In nats a row. */
const LEAST_GAIN = 0.02;
const FINGERPRINTED_COLUMNS = 4;

export function learnLookups({ left, right, trust }: Training): Learned<Lookup>[] {
  const named = ({ categories, texts }: Profile) =>
    categories.filter((it) => it.by !== "value" || texts.includes(it.column));
  const isDate = ({ column, by }: CategoryView, { fields }: Profile) =>
    by === "value" && fields.some(({ name, kind }) => name === column && kind === "time");
  // Two numbers are left to the regression unless both take few values, and two dates always.
  const pairs = [
    ...product(left.categories, right.categories).filter(([a, b]) => !isDate(a, left) || !isDate(b, right)),
    ...product(named(left), right.ranges),
    ...product(left.ranges, named(right)),
  ].slice(0, SCREENING.mostPairs);
  const screening = trust.subarray(0, Math.max(Math.floor(SCREENING.budget / pairs.length), SCREENING.leastRows));
  const screened = pairs.flatMap((views) => {
    const { gain } = new Contingency(left.views.levels(views[0]), right.views.levels(views[1]), screening).bestPrior();
    return gain > LEAST_GAIN ? [{ views, gain }] : [];
  });
  return bestForEither(screened, ({ views }) => [views[0].column, views[1].column]).map(({ views }) => {
    const table = new Contingency(left.views.levels(views[0]), right.views.levels(views[1]), trust);
    const comparison = lookupOf(table, views, [left, right]);
    return { comparison, comparer: bindLookup(comparison, left.views, right.views), novelty: table.novelty() };
  });
}

export function bindLookup(lookup: Lookup, rows: Views, records: Views): Comparer {
  const { values, known, fingerprints, together, otherwise } = tablesOf(lookup);
  const [a, b] = [rows, records].map((views, side) => values[side].findAll(views.keys(lookup.views[side])));
  const [ofRows, ofRecords] = [rows, records].map((views, side) => fingerprintsOf(views, lookup.fingerprinted[side]));
  const width = lookup.keys[1].length;
  const isSquare = a.length === b.length;
  /** Of the link that may have shown this pair: the record's own, if its holder has the row's value, or the row's. */
  const fingerprintFor = (row: number, record: number) => {
    if (isSquare && a[record] === a[row]) return ofRows[record] + ofRecords[record];
    return ofRows[row] + ofRecords[isSquare && b[row] === b[record] ? row : record];
  };
  return {
    cost: 2,
    compare(pairs, logRatios) {
      for (let k = 0; k < logRatios.length; k++) {
        const row = pairs.rows[k];
        const record = pairs.records[k];
        if (a[row] < 0 || b[record] < 0) logRatios[k] = 0;
        else {
          const pair = known.find(a[row] * width + b[record]);
          if (pair < 0) logRatios[k] = otherwise[a[row]];
          else logRatios[k] = together[2 * pair + ((fingerprints[pair] >>> fingerprintFor(row, record)) & 1)];
        }
      }
    },
    tokens: () => ({
      rows: { codes: a, lists: partnersOf(lookup) },
      records: singleTokens(b, [...lookup.keys[1].keys()]),
    }),
  };
}

const tablesOf = builtOnce((lookup: Lookup) => ({
  values: lookup.keys.map((ofSide) => Dictionary.of(ofSide)),
  known: Dictionary.of(lookup.pairs),
  fingerprints: Int32Array.from(lookup.fingerprints),
  together: Float64Array.from(lookup.logRatios),
  otherwise: Float64Array.from(lookup.otherwise),
}));

const knownFingerprints = builtOnce((_: Views) => new Map<string, Int32Array>());

/** A link's is the sum of its row's and its record's. A shift takes only the last five bits of that. */
function fingerprintsOf(views: Views, columns: string[]): Int32Array {
  const [known, id] = [knownFingerprints(views), JSON.stringify(columns)];
  let fingerprints = known.get(id);
  if (fingerprints) return fingerprints;
  fingerprints = new Int32Array(views.rowCount);
  for (const keys of columns.map((column) => views.keys({ column, by: "value" }))) {
    for (let row = 0; row < keys.length; row++) fingerprints[row] = joinKeys(fingerprints[row], keys[row]);
  }
  known.set(id, fingerprints);
  return fingerprints;
}

/** A right-hand value is worth looking up if it is this much likelier beside the left-hand one. */
const TELLING = Math.log(8);

const partnersOf = builtOnce(({ keys, pairs, logRatios }: Lookup): Tokens["lists"] => {
  const width = keys[1].length;
  const telling = Int32Array.from(pairs.filter((_, k) => logRatios[2 * k] > TELLING)).sort();
  const starts = new Int32Array(keys[0].length + 1);
  for (const pair of telling) starts[Math.floor(pair / width) + 1]++;
  for (let left = 0; left < keys[0].length; left++) starts[left + 1] += starts[left];
  return { starts, values: telling.map((pair) => pair % width) };
});

function product<Item>(lefts: Item[], rights: Item[]): Both<Item>[] {
  return lefts.flatMap((left) => rights.map((right): Both<Item> => [left, right]));
}

function lookupOf(table: Contingency, views: Both<CategoryView>, sides: Both<Profile>): Lookup {
  const levels = sides.map((side, k) => side.views.levels(views[k]));
  const { prior } = table.bestPrior();
  const repeated = [table.lefts, table.rights].map(({ counts }) =>
    [...counts.keys()].filter((code) => counts[code] > 1),
  );
  const [lefts, rights] = repeated.map((codes) => Dictionary.of(codes));
  const pairs = [...table.leftOf.keys()].filter((pair) => table.isKnown(pair));

  const fingerprinted = [mostVaried(sides[0]), mostVaried(sides[1])] satisfies Both<string[]>;
  const [ofRows, ofRecords] = sides.map((side, k) => fingerprintsOf(side.views, fingerprinted[k]));
  const fingerprints = new Int32Array(table.leftOf.length);
  for (const [row, pair] of table.pairOfRow.entries())
    if (pair >= 0) fingerprints[pair] |= 1 << (ofRows[row] + ofRecords[row]);
  return {
    kind: "lookup",
    description: `${phraseOf(views[1])} goes with ${phraseOf(views[0])}`,
    columns: views.map(({ column }) => column),
    views,
    keys: [repeated[0].map((code) => levels[0].keys[code]), repeated[1].map((code) => levels[1].keys[code])],
    fingerprinted,
    pairs: pairs.map((pair) => lefts.find(table.leftOf[pair]) * rights.size + rights.find(table.rightOf[pair])),
    fingerprints: pairs.map((pair) => fingerprints[pair]),
    logRatios: pairs.flatMap((pair) =>
      [table.pairs.trust[pair], table.pairs.lessOne(pair)].map((sightings) =>
        rounded(table.logRatio(pair, sightings, prior)),
      ),
    ),
    otherwise: repeated[0].map((code) => rounded(logRatioOf(0, table.lefts.lessOne(code), prior))),
  };
}

function mostVaried({ fields, views }: Profile): string[] {
  const distinct = (column: string) => views.levels({ column, by: "value" }).keys.length;
  return fields
    .map(({ name }) => name)
    .sort((a, b) => distinct(b) - distinct(a))
    .slice(0, FINGERPRINTED_COLUMNS);
}

function phraseOf({ column, by }: CategoryView): string {
  return { value: column, range: column, hour: `the hour of ${column}`, presence: `a missing ${column}` }[by];
}
