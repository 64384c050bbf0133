// The orders that a sort or a filter gives one side. There are few, so each can be tried.
import { ascendingOrder } from "../math/sort.js";
import { indices, positionsWhere } from "../math/take.js";
import type { Rows } from "../table/rows.js";
import type { Side } from "../table/side.js";
import type { Categories, ColumnValues } from "../table/source.js";
import type { Pairs } from "./pairs.js";

export type SideName = "left" | "right";

/** How values were compared. */
export type Collation = "value" | "text" | "caseless" | "dictionary";

export interface SortKey {
  column: string;
  collation: Collation;
  descending: boolean;
}

/** What was done to one side. */
export type Operation =
  | { kind: "reversed" }
  | { kind: "row numbers as text"; first: 0 | 1 }
  /** With `within`, each stretch of rows that share that column's value was sorted by itself. Null stands for blocks. */
  | { kind: "sorted"; keys: SortKey[]; within?: string | null }
  /** The rows without a value in this column were dropped. Null stands for any column. */
  | { kind: "dropped"; column: string | null; count: number };

export interface Order {
  operation: Operation;
  /** The side that it was done to. The other still shows the old order, and holds the columns named. */
  side: SideName;
  /** Where it was done to some rows only. */
  stretch?: Rows;
  /** Place k of that side holds what belongs to row `owners()[k]` of the other. Shorter if rows were dropped. */
  owners(): Int32Array;
}

export function pairsOf({ side, owners }: Pick<Order, "side" | "owners">): Pairs {
  const owning = owners();
  const places = indices(owning.length);
  return side === "right" ? { rows: owning, records: places } : { rows: places, records: owning };
}

/** A way to sort by a column: equal ranks tie. */
interface Ranking {
  key: SortKey;
  /** Ties run backwards, as when an ascending sort was reversed. */
  flipped?: boolean;
  ranks(): Int32Array;
}

/** Columns of more values than this are not taken for the first of two sort keys. */
const MOST_GROUPS = 64;

/** The orders that one side may have been given, as far as the columns of the other can tell. */
export class Orders {
  readonly #side: SideName;
  readonly #other: Side;
  readonly #rankings: Ranking[];

  constructor(side: SideName, other: Side) {
    this.#side = side;
    this.#other = other;
    this.#rankings = other.fields.flatMap(({ name }, k) =>
      rankingsOf(name, other.columns[k], other.fields[k].kind === "time"),
    );
  }

  /** Reversed, or sorted by one column. These keep their sense on a stretch. */
  simple(): Order[] {
    const count = this.#other.rowCount;
    const reversal = this.#order({ kind: "reversed" }, () => indices(count).reverse());
    const sorts = this.#rankings.map((ranking) => this.#sorted([ranking]));
    return this.#side === "right" ? [reversal, ...sorts] : sorts;
  }

  /** Row numbers as text, and filters. */
  special(): Order[] {
    const { rowCount, fields, columns } = this.#other;
    const asText = ([0, 1] as const).map((first) =>
      this.#order({ kind: "row numbers as text", first }, () => numbersAsText(rowCount, first)),
    );
    const gappy = [...fields.keys()].filter((k) => presentIn([columns[k]], rowCount).length < rowCount);
    const filters = [...gappy.map((k) => [k]), ...(gappy.length > 1 ? [gappy] : [])].map((chosen) => {
      const kept = () =>
        presentIn(
          chosen.map((k) => columns[k]),
          rowCount,
        );
      const column = chosen.length === 1 ? fields[chosen[0]].name : null;
      return this.#order({ kind: "dropped", column, count: rowCount - kept().length }, kept);
    });
    return [...asText, ...filters];
  }

  /**
   * Sorted within the stretches of rows that share a value, or a block. Groups within which the side is sorted by a
   * column of its `own` are passed over: that explains its order, and any like column would seem to agree with it.
   */
  *withinGroups(own: Side, blocks?: Float64Array): Generator<Order> {
    const { fields, columns, rowCount } = this.#other;
    const groupings = [
      ...(blocks ? [{ within: null, groups: stretchesOf(blocks) }] : []),
      ...fields.map(({ name }, k) => ({ within: name, groups: stretchesOf(columns[k]) })),
    ];
    const grouped = groupings.filter(({ groups }) => groups[rowCount - 1] > 0 && groups[rowCount - 1] < rowCount / 3);
    for (const { within, groups } of grouped.sort((a, b) => a.groups[rowCount - 1] - b.groups[rowCount - 1])) {
      if (own.columns.some((values) => isSortedWithin(groups, values))) continue;
      for (const ranking of this.#rankings.filter(({ key }) => key.column !== within)) {
        yield this.#order({ kind: "sorted", keys: [ranking.key], within }, () => sortBy(groups, orderOf(ranking)));
      }
    }
  }

  /** Sorted by one column and then another. The first is one of these keys, or else has few values. */
  *byTwoKeys(firstKeys?: SortKey[]): Generator<Order> {
    const hasFewValues = ({ ranks }: Ranking) => ranks().every((rank) => rank < MOST_GROUPS);
    const plain = this.#rankings.filter(({ flipped }) => !flipped);
    // A first key that is in order already makes groups, which `withinGroups` tries.
    const isInOrder = ({ ranks }: Ranking) => ranks().every((rank, row, all) => row === 0 || rank >= all[row - 1]);
    const firsts = plain.filter(
      (ranking) => (firstKeys ? firstKeys.includes(ranking.key) : hasFewValues(ranking)) && !isInOrder(ranking),
    );
    for (const first of firsts.sort((a, b) => Number(a.key.descending) - Number(b.key.descending))) {
      for (const second of plain) if (second.key.column !== first.key.column) yield this.#sorted([first, second]);
    }
  }

  #sorted(rankings: Ranking[]): Order {
    const [first, second] = rankings;
    const owners = () => (second ? sortBy(first.ranks(), orderOf(second)) : orderOf(first));
    return this.#order({ kind: "sorted", keys: rankings.map(({ key }) => key) }, owners);
  }

  #order(operation: Operation, owners: () => Int32Array): Order {
    return { operation, side: this.#side, owners };
  }
}

/** The same order on a stretch only. All other rows stay. */
export function onStretch(order: Order, stretch: Rows, whole = order.owners): Order {
  const owners = () => {
    const all = whole();
    const places = indices(all.length);
    places.set(
      all.filter((row) => row >= stretch.start && row < stretch.end),
      stretch.start,
    );
    return places;
  };
  return { ...order, stretch, owners };
}

/** Where a column that is sorted from its first row stops being so: rows were perhaps appended there. */
export function endsOfSorts({ rowCount, columns }: Side): number[] {
  const ends = columns.flatMap((values) =>
    [1, -1].map((direction) => {
      const at = cellsOf(values);
      const isOutOfOrder = (row: number) => (direction > 0 ? at(row) < at(row - 1) : at(row) > at(row - 1));
      let end = 1;
      while (end < rowCount && !isOutOfOrder(end)) end++;
      return end;
    }),
  );
  return [...new Set(ends)].filter((end) => end > rowCount / 2 && end < rowCount);
}

/** Tools differ in how they compare text, where they put missing values, and what a descending sort does to ties. */
function rankingsOf(column: string, values: ColumnValues, isTime: boolean): Ranking[] {
  const seen = new Set<number>();
  const collations: Collation[] =
    "codes" in values ? ["text", "caseless", "dictionary"] : isTime ? ["value"] : ["value", "text"];
  return collations.flatMap((collation) => {
    const ranks = collation === "value" ? denseRanks(values as Float64Array) : textRanks(values, collation);
    const digest = ranks.reduce((hash, rank) => Math.imul(hash, 0x01000193) ^ rank, 0);
    if (seen.has(digest)) return [];
    seen.add(digest);
    const top = ranks.reduce((most, rank) => Math.max(most, rank), 0);
    const hasMissing = ranks.includes(0);
    if (top + Number(hasMissing) < 2) return [];
    const name = collation === "text" && "codes" in values ? "value" : collation;
    return (hasMissing ? [0, top + 1] : [0]).flatMap((missing): Ranking[] => {
      const rising = () => (missing === 0 ? ranks : ranks.map((rank) => rank || missing));
      const [up, down] = [false, true].map((descending): SortKey => ({ column, collation: name, descending }));
      const flipped = top < ranks.length ? [{ key: down, flipped: true, ranks: rising }] : [];
      return [
        { key: up, ranks: rising },
        { key: down, ranks: () => rising().map((rank) => top + 1 - rank) },
        ...flipped,
      ];
    });
  });
}

function orderOf({ ranks, flipped }: Ranking): Int32Array {
  const order = sortBy(ranks());
  return flipped ? order.reverse() : order;
}

/** From 1, with 0 for a missing value. */
function denseRanks(values: Float64Array): Int32Array {
  const ranks = new Int32Array(values.length);
  let [rank, last] = [0, Number.NaN];
  for (const row of ascendingOrder(values.map((value) => (Number.isNaN(value) ? -Infinity : value)))) {
    if (Number.isNaN(values[row])) continue;
    if (values[row] !== last) rank++;
    last = values[row];
    ranks[row] = rank;
  }
  return ranks;
}

const DICTIONARY = new Intl.Collator("en");
/** Comparing text is slow, so a column of more values than this is only sorted in the usual way for its type. */
const MOST_RESPELT = 2 ** 17;

function textRanks(values: ColumnValues, collation: Collation): Int32Array {
  const { codes, levels } = "codes" in values ? values : spelt(values);
  const isTooSlow = levels.length > MOST_RESPELT && !("codes" in values && collation === "text");
  if (isTooSlow) return new Int32Array(codes.length);
  const texts = collation === "caseless" ? levels.map((level) => level.toLowerCase()) : levels;
  const compare =
    collation === "dictionary" ? DICTIONARY.compare : (a: string, b: string) => Number(a > b) - Number(a < b);
  const sorted = [...texts.keys()].sort((a, b) => compare(texts[a], texts[b]));
  const ofLevel = new Int32Array(texts.length);
  for (let place = 0, rank = 0; place < sorted.length; place++) {
    if (place === 0 || texts[sorted[place]] !== texts[sorted[place - 1]]) rank++;
    ofLevel[sorted[place]] = rank;
  }
  return codes.map((code) => (code < 0 ? 0 : ofLevel[code]));
}

function spelt(values: Float64Array): Categories {
  const codes = denseRanks(values).map((rank) => rank - 1);
  const levels = new Array<string>(codes.reduce((most, code) => Math.max(most, code), -1) + 1);
  if (levels.length <= MOST_RESPELT)
    for (const [row, code] of codes.entries()) if (code >= 0) levels[code] ??= String(values[row]);
  return { codes, levels };
}

/** A counting sort of the rows, which keeps ties in their order. */
function sortBy(ranks: Int32Array, rows = indices(ranks.length)): Int32Array {
  const starts = new Int32Array(ranks.length + 3);
  for (let row = 0; row < ranks.length; row++) starts[ranks[row] + 1]++;
  for (let rank = 1; rank < starts.length; rank++) starts[rank] += starts[rank - 1];
  const sorted = new Int32Array(rows.length);
  for (let k = 0; k < rows.length; k++) sorted[starts[ranks[rows[k]]]++] = rows[k];
  return sorted;
}

/** Either way, and changing in many of the rows. */
function isSortedWithin(groups: Int32Array, values: ColumnValues): boolean {
  const at = cellsOf(values);
  let [rises, falls] = [0, 0];
  for (let row = 1; row < groups.length && rises * falls === 0; row++) {
    if (groups[row] !== groups[row - 1]) continue;
    rises += Number(at(row) > at(row - 1));
    falls += Number(at(row) < at(row - 1));
  }
  const isSortedThroughout = () =>
    groups.every((_, row) => row === 0 || !(rises > 0 ? at(row) < at(row - 1) : at(row) > at(row - 1)));
  return rises * falls === 0 && rises + falls > groups[groups.length - 1] / 2 && !isSortedThroughout();
}

function cellsOf(values: ColumnValues): (row: number) => number | string {
  return "codes" in values ? (row) => values.levels[values.codes[row]] : (row) => values[row];
}

/** Numbers the stretches of equal values from 0. */
function stretchesOf(values: ColumnValues): Int32Array {
  const cells = "codes" in values ? values.codes : values;
  const groups = new Int32Array(cells.length);
  for (let row = 1; row < cells.length; row++)
    groups[row] = groups[row - 1] + Number(!Object.is(cells[row], cells[row - 1]));
  return groups;
}

function presentIn(columns: ColumnValues[], rowCount: number): Int32Array {
  return positionsWhere(rowCount, (row) =>
    columns.every((values) => ("codes" in values ? values.codes[row] >= 0 : !Number.isNaN(values[row]))),
  );
}

/** 1, 10, 100, 11, …, 2: a walk through the tree of digits. */
function numbersAsText(count: number, first: 0 | 1): Int32Array {
  const owners = new Int32Array(count);
  const last = count - 1 + first;
  for (let place = 1 - first, number = 1; place < count; place++) {
    owners[place] = number - first;
    if (number * 10 <= last) number *= 10;
    else {
      while (number % 10 === 9 || number >= last) number = Math.floor(number / 10);
      number++;
    }
  }
  return owners;
}
