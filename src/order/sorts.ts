// Tries the orders that a sort or a filter would have left. The features screen them, and a witness picks the best.
// Sorting makes any two sorted columns agree, so an order counts only if the steps from row to row agree under it.
import { takeIndices } from "../math/take.js";
import { lengthOf, type Rows } from "../table/rows.js";
import type { Side } from "../table/side.js";
import { type Clue, costPerRow, type Excerpt, excerptOf, NO_CLUE, strongestClue } from "./agreement.js";
import type { Features } from "./features.js";
import { endsOfSorts, type Order, Orders, onStretch, pairsOf, type SideName } from "./orders.js";
import { BAR, type Fit, type Pairs, positionsFrom } from "./pairs.js";
import { BUDGET, LEAD_OVER_HOME } from "./starts.js";

/** An order under which the sides agree clearly better than they do as they stand. */
export interface Contender {
  order: Order;
  clue: Clue;
}

/** Orders are screened on as many rows as the budget allows, within these numbers, and the best are confirmed. */
const SCREEN = { fewestRows: 128, mostRows: 1024, confirmedOn: 4096, kept: 12, stretches: 4 };
/** The most rows to sort in search of an order of groups or of two keys. */
const MOST_SORTED = 2 ** 25;
const MOST_ORDERS = 4096;
/** Sorting by a shared key also undoes scattered errors. An order that moves a smaller share of its rows is no more than that. */
const LEAST_MOVED = 1 / 3;

export class Sorts {
  readonly #features: Record<SideName, Features>;
  readonly #keys: Record<SideName, Side>;
  readonly #orders: Orders[];
  /** The side that was re-ordered is the same under all orders, so its excerpts are kept. */
  readonly #excerpts = new Map<string, { places: Int32Array; excerpt: Excerpt; asFound: number }>();

  /** `keys` has all the columns that a side might have been sorted by. */
  constructor(features: Record<SideName, Features>, keys: Record<SideName, Side>) {
    this.#features = features;
    this.#keys = keys;
    this.#orders = [new Orders("right", keys.left), new Orders("left", keys.right)];
  }

  /** The orders of the whole table that pass, the best first. */
  contenders(blocks?: Float64Array): Contender[] {
    const { rowCount } = this.#features.left;
    const simple = this.#orders.flatMap((orders) => orders.simple());
    const ends = [...new Set([this.#keys.left, this.#keys.right].flatMap(endsOfSorts))].slice(0, SCREEN.stretches);
    const appended = ends.flatMap((end) => simple.map((order) => onStretch(order, { start: 0, end })));
    const plain = this.#screen([...simple, ...this.#orders.flatMap((orders) => orders.special()), ...appended]);
    // A sort by one column half suits a sort by that column and another, and a sort of all rows one within groups.
    const keys = plain.flatMap(({ order: { operation } }) => (operation.kind === "sorted" ? operation.keys : []));
    const affordable = Math.min(MOST_ORDERS, MOST_SORTED / rowCount) / 4;
    const compound = this.#orders.flatMap((orders, k) => [
      ...firstOf(orders.withinGroups(k === 0 ? this.#keys.right : this.#keys.left, blocks), affordable),
      ...firstOf(orders.byTwoKeys(keys.length > 0 ? keys.slice(0, 2) : undefined), affordable),
    ]);
    return [...plain, ...this.#screen(compound)].sort((a, b) => b.clue.nats - a.clue.nats).slice(0, 2 * SCREEN.kept);
  }

  /** The order, if there is one, of some rows that fit no record. `fit` comes from the other rows. */
  ofStretch(lost: Rows, fit: Fit): Order[] {
    const slack = Math.ceil(Math.min(ENDS.slack + ENDS.nats / fit.usual, ENDS.mostSlack));
    const simple = this.#orders.flatMap((orders) => orders.simple());
    const located = simple.map((order) => locateEnds(order, lost, slack, fit)).sort((a, b) => b.gain - a.gain);
    const price = Math.log(simple.length * (2 * slack + 1) ** 2);
    const promising = located.slice(0, SCREEN.stretches).filter(({ gain }) => gain > price);
    const nearEnds = promising.flatMap(({ order, stretch: { start, end } }) =>
      [
        [0, 0],
        [-1, 0],
        [1, 0],
        [0, -1],
        [0, 1],
      ].flatMap(([early, late]) => {
        const stretch = { start: start + early, end: end + late };
        return stretch.start >= 0 && stretch.end <= fit.rowCount ? [onStretch(order, stretch)] : [];
      }),
    );
    return this.#confirm(nearEnds, price).map(({ order }) => order);
  }

  #screen(orders: Order[]): Contender[] {
    const { left, right } = this.#features;
    const affordable = Math.floor(BUDGET / (orders.length * costPerRow(left, right)));
    const rowCount = Math.max(SCREEN.fewestRows, Math.min(affordable, SCREEN.mostRows));
    const screened = orders.map((order) => ({ order, nats: this.#agreement(order, rowCount, -BAR).clue.nats }));
    const best = screened
      .filter(({ nats }) => nats !== 0)
      .sort((a, b) => b.nats - a.nats)
      .slice(0, SCREEN.kept);
    return this.#confirm(
      best.map(({ order }) => order),
      Math.log(orders.length),
    );
  }

  #confirm(orders: Order[], price: number): Contender[] {
    return orders.flatMap((order) => {
      const { clue, asFound } = this.#agreement(order, SCREEN.confirmedOn, 0);
      return clue.nats > LEAD_OVER_HOME * asFound + price + BAR / 2 ? [{ order, clue }] : [];
    });
  }

  /** The clue's pair is the left side's feature and the right's, whichever side was re-ordered. */
  #agreement(order: Order, limit: number, least: number): { clue: Clue; asFound: number } {
    const owners = order.owners();
    const { side, stretch = { start: 0, end: owners.length } } = order;
    const other = this.#features[side === "left" ? "right" : "left"];
    const against = (excerpt: Excerpt, rows: Int32Array, atLeast: number) => {
      const owning = excerptOf(other, "values", rows, true);
      return side === "right" ? strongestClue(owning, excerpt, 0, atLeast) : strongestClue(excerpt, owning, 0, atLeast);
    };
    const moved = owners.reduce((count, owner, place) => count + Number(owner !== place), 0);
    const fewest = order.operation.kind === "dropped" ? 1 : LEAST_MOVED * lengthOf(stretch);
    if (lengthOf(stretch) < 4 || moved < fewest) return { clue: NO_CLUE, asFound: 0 };
    const key = `${side} ${stretch.start} ${stretch.end} ${limit}`;
    let known = this.#excerpts.get(key);
    if (!known) {
      const places = placesIn(stretch, limit);
      const excerpt = excerptOf(this.#features[side], "surprises", places, true);
      known = { places, excerpt, asFound: against(excerpt, places, 0).nats };
      if (!order.stretch && owners.length === other.rowCount) this.#excerpts.set(key, known);
    }
    return { clue: against(known.excerpt, takeIndices(owners, known.places), least), asFound: known.asFound };
  }
}

function* firstOf<Item>(items: Iterable<Item>, limit: number): Generator<Item> {
  let count = 0;
  for (const item of items) {
    if (++count > limit) return;
    yield item;
  }
}

/** At most `limit` of the rows, in a few stretches of neighbours. */
function placesIn(rows: Rows, limit: number): Int32Array {
  if (lengthOf(rows) <= limit) return positionsFrom(rows.start, rows.end);
  const size = Math.floor(limit / SCREEN.stretches);
  const stride = (lengthOf(rows) - size) / (SCREEN.stretches - 1);
  return new Int32Array(size * SCREEN.stretches).map(
    (_, k) => rows.start + Math.floor(stride * Math.floor(k / size)) + (k % size),
  );
}

/** The ends of a sorted stretch are sought this far from where the fit breaks off, by this many rows at each end. */
const ENDS = { slack: 4, nats: 24, mostSlack: 64, rows: 48 };

/** The first rows of a sort fall into place once its start is right, almost whatever its end, and likewise the last. */
function locateEnds(order: Order, lost: Rows, slack: number, { rowCount, ratio }: Fit) {
  const sorted = order.owners().filter((row) => row >= lost.start - slack && row < lost.end + slack);
  const gainOf = (owner: number, place: number) =>
    Math.log((order.side === "right" ? ratio(owner, place) : ratio(place, owner)) / Math.max(ratio(place, place), 1));
  const gainFrom = (direction: 1 | -1, { start, end }: Rows) => {
    let [gain, placed] = [0, 0];
    const count = Math.min(ENDS.rows, (end - start) / 2);
    for (let k = direction > 0 ? 0 : sorted.length - 1; placed < count; k += direction) {
      if (sorted[k] >= start && sorted[k] < end)
        gain += gainOf(sorted[k], direction > 0 ? start + placed++ : end - ++placed);
    }
    return gain;
  };
  const stretch = { ...lost };
  for (const edge of ["start", "end", "start"] as const) {
    let most = -Infinity;
    const base = { ...stretch };
    for (let row = Math.max(lost[edge] - slack, 0); row <= Math.min(lost[edge] + slack, rowCount); row++) {
      const tried = { ...base, [edge]: row };
      const gain = lengthOf(tried) > 1 ? gainFrom(edge === "start" ? 1 : -1, tried) : -Infinity;
      if (gain > most) [most, stretch[edge]] = [gain, row];
    }
  }
  return { order, stretch, gain: gainFrom(1, stretch) + gainFrom(-1, stretch) };
}

/** An order, with the probability for each of its pairs that the true order has that pair too. */
export interface Choice {
  order: Order;
  pairs: Pairs;
  agreed: Float32Array;
}

/** In nats. An order that has fallen this far behind is given up. */
const HOPELESS = 200;

/** Orders that differ only in a few ties or capitals are told apart by those rows, or else leave them in doubt. */
export function chooseAmong(orders: Order[], fit: Fit): Choice {
  const recordsOf = (order: Order) => {
    const { rows, records } = pairsOf(order);
    const byRow = new Int32Array(fit.rowCount).fill(-1);
    for (let k = 0; k < rows.length; k++) byRow[rows[k]] = records[k];
    return byRow;
  };
  const logRatio = (row: number, record: number) => (record < 0 ? 0 : Math.log(fit.ratio(row, record)));
  const first = recordsOf(orders[0]);
  const weighed = orders.map((order) => {
    const records = recordsOf(order);
    let gain = -complexityOf(order);
    for (let row = 0; row < records.length && gain > -HOPELESS; row++) {
      if (records[row] !== first[row]) gain += logRatio(row, records[row]) - logRatio(row, first[row]);
    }
    return { order, gain };
  });
  const best = weighed.reduce((a, b) => (b.gain > a.gain ? b : a));
  const pairs = pairsOf(best.order);
  const rivals = weighed.filter(({ gain }) => gain > best.gain - BAR);
  const total = rivals.reduce((sum, { gain }) => sum + Math.exp(gain - best.gain), 0);
  const agreed = new Float32Array(pairs.rows.length);
  for (const { order, gain } of rivals) {
    const [records, share] = [recordsOf(order), Math.exp(gain - best.gain) / total];
    for (let k = 0; k < agreed.length; k++) if (records[pairs.rows[k]] === pairs.records[k]) agreed[k] += share;
  }
  return { order: best.order, pairs, agreed };
}

/** In nats: the prior. Of two orders that come to the same, the simpler is named. */
function complexityOf({ operation, side, stretch }: Order): number {
  const keys =
    operation.kind === "sorted" ? 1 + 4 * (operation.keys.length - Number(operation.within === undefined)) : 0;
  return keys + (stretch ? 4 : 0) + (side === "left" ? 0.5 : 0);
}
