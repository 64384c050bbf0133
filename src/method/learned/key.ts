// A join on a key that is not unique confuses rows that share it. Their records still agree with them on that key and
// all that goes with it, so they look right beside a random decoy. What gives them away is that the least convincing
// rows would each do far better with another's record, in closed cycles. The columns that those rows share are the key.

import { inWords } from "../../base/column-names.js";
import { numberBlocks } from "../../columns/blocks.js";
import { joinKeys, keyOfNumber } from "../../evidence/columns/keys.js";
import { Views } from "../../evidence/columns/views.js";
import { type Executor, foldAll, mapAll, type Task } from "../../exec/executor.js";
import { readSeries, type Series } from "../../exec/series.js";
import type { Suspects } from "../../link/graph.js";
import { addTo } from "../../math/columns.js";
import { lowestPositions } from "../../math/select.js";
import { positionsWhere, take, takeIndices } from "../../math/take.js";
import { toCategories } from "../../table/categories.js";
import { pickRows, readSide } from "../../table/pick-rows.js";
import type { Rows } from "../../table/rows.js";
import type { Field, Side } from "../../table/side.js";
import type { Part } from "../../table/source.js";
import { storeColumn } from "../../table/store-column.js";
import type { Cause } from "../findings.js";
import { layOut } from "../layout.js";
import type { Scoring } from "../scoring.js";
import { partsOf, stack } from "../series.js";
import type { KeyColumn, LearnedModel } from "./model.js";
import { REACH, withColumns } from "./neighbours.js";
import type { SidedTable } from "./table.js";

const STAGE = "looking for a key";
/** In milliseconds, the finest first. */
const UNITS = { minute: 60_000, hour: 3_600_000, day: 86_400_000 };
/** How many of the least convincing rows are looked at. In a larger table, fewer of them have their partners among them. */
const DOUBTED = { least: 4096, share: 1 / 64, most: 2 ** 16 };
/** In nats: how much better another record must suit a row. */
const CLEAR_GAIN = 3;
const FEWEST_LINKS = 12;
/** The rows of a link may differ in a key column this seldom, and only this share as often as other rows do. */
const DISAGREEMENT = { most: 0.06, ofChance: 0.15 };

/** Empty where nothing shows one. */
export async function findKey(
  table: SidedTable,
  scoring: Scoring,
  model: LearnedModel,
  executor: Executor,
): Promise<KeyColumn[]> {
  const count = Math.min(Math.max(DOUBTED.least, Math.floor(DOUBTED.share * table.rowCount)), DOUBTED.most);
  const flaggedBelow = Math.log(model.evidence.rate / (1 - model.evidence.rate));
  const inputs = partsOf(table).map((part) => ({ part, series: scoring.logRatios, count, flaggedBelow }));
  const [rows, own] = await foldAll(executor, STAGE, listDoubted, inputs, (...lists) => {
    const [listed, logRatios] = stack(lists, 2);
    const doubted = lowest(logRatios, count, flaggedBelow);
    return [take(listed, doubted), take(logRatios, doubted)];
  });
  const owned = await closedCycles(await scoring.witnessOf(rows), own);
  // Where neighbours are evidence, a neighbour's record suits a row because it helped to predict it.
  const nearest = model.neighbours.length > 0 ? REACH : 0;
  const linked = positionsWhere(rows.length, (row) => Math.abs(rows[owned[row]] - rows[row]) > nearest);
  if (linked.length < FEWEST_LINKS) return [];
  const left = await pickRows(table.left, rows, executor, STAGE);
  // Scattered errors beside the ties share no key, but those are flagged already.
  const overlooked = linked.filter((row) => own[row] >= flaggedBelow);
  const keys = [linked, overlooked].map((some) => (some.length < FEWEST_LINKS ? [] : sharedColumns(left, some, owned)));
  return keys[0].length > 0 ? keys[0] : keys[1];
}

/** The table, with the rows that agree on the key as its blocks. */
export async function layOutByKey(table: SidedTable, key: KeyColumn[], executor: Executor): Promise<SidedTable> {
  const { fields, parts } = withColumns(
    table.left,
    key.map(({ column }) => column),
  );
  const keyed = await mapAll(
    executor,
    STAGE,
    storeKeys,
    parts.map((part) => ({ part, fields, key })),
  );
  const blockCount = await numberBlocks(keyed, table.rowCount, executor);
  const { blocks, blockSizes } = await layOut(
    { ...table, hasBlocks: true, blockCount, usable: table.blocks },
    executor,
  );
  return { ...table, blocks, blockSizes };
}

export function causeOf(key: KeyColumn[], rows: number, rematched: number): Cause {
  const shared = inWords(key.map(({ column, unit }) => (unit ? `${unit} of ${column}` : column)));
  const message = `wrong rows share their ${shared} with the record's owner: the join key is not unique`;
  return { code: "KEY_NOT_UNIQUE", message, rows, repaired: 2 * rematched >= rows };
}

/** The positions of the lowest `count` values from `border` up, and of a quarter as many below it, the highest of those. */
function lowest(values: Float64Array, count: number, border: number): Int32Array {
  const above = positionsWhere(values.length, (k) => values[k] >= border);
  const below = positionsWhere(values.length, (k) => values[k] < border).reverse();
  const highest = lowestPositions(
    take(values, below).map((value) => -value),
    Math.ceil(count / 4),
  );
  const chosen = [takeIndices(below, highest), takeIndices(above, lowestPositions(take(values, above), count))];
  const positions = new Int32Array(chosen[0].length + chosen[1].length);
  positions.set(chosen[0]);
  positions.set(chosen[1], chosen[0].length);
  return positions.sort();
}

export const listDoubted: Task<{ part: Rows; series: Series; count: number; flaggedBelow: number }, Float64Array[]> = {
  name: "listDoubted",
  run({ part, series, count, flaggedBelow }, scratch) {
    const all = readSeries(scratch, series, part.start, part.end);
    const doubted = lowest(all, count, flaggedBelow);
    return [addTo(new Float64Array(doubted), part.start), take(all, doubted)];
  },
};

/** For each row on such a cycle, the row that holds its best record. -1 for the others. */
async function closedCycles(
  { witness, candidates }: Pick<Suspects, "witness" | "candidates">,
  own: Float64Array,
): Promise<Int32Array> {
  const borders = Int32Array.of(0, own.length);
  const search = { rowBorders: borders, recordBorders: borders, limit: 2 };
  const { starts, records, logRatios } = (await candidates?.(search)) ?? witness.candidates(search);
  const best = Int32Array.from(own, (held, row) =>
    starts[row] < starts[row + 1] && logRatios[starts[row]] > held + CLEAR_GAIN ? records[starts[row]] : -1,
  );
  const [onCycles, reachedFrom] = [new Int32Array(best.length).fill(-1), new Int32Array(best.length).fill(-1)];
  for (let first = 0; first < best.length; first++) {
    let row = first;
    for (; row >= 0 && reachedFrom[row] < 0; row = best[row]) reachedFrom[row] = first;
    if (row >= 0 && reachedFrom[row] === first) for (; onCycles[row] < 0; row = best[row]) onCycles[row] = best[row];
  }
  return onCycles;
}

function sharedColumns(left: Side, rows: Int32Array, partners: Int32Array): KeyColumn[] {
  const views = new Views(left);
  const isShared = (column: KeyColumn) => {
    const keys = keysOf(views, column);
    const differing = (otherOf: (row: number) => number) =>
      rows.filter((row) => keys[row] !== keys[otherOf(row)]).length / rows.length;
    const [linked, chance] = [
      differing((row) => partners[row]),
      differing((row) => (row + (keys.length >> 1)) % keys.length),
    ];
    return linked <= DISAGREEMENT.most && linked + 1 / rows.length <= DISAGREEMENT.ofChance * chance;
  };
  return left.fields.flatMap(({ name: column, kind }) => {
    const units = kind === "time" ? (Object.keys(UNITS) as (keyof typeof UNITS)[]) : [];
    return [{ column }, ...units.map((unit) => ({ column, unit }))].find(isShared) ?? [];
  });
}

function keysOf(views: Views, { column, unit }: KeyColumn): Int32Array {
  if (!unit) return views.keys({ column, by: "value" });
  return Int32Array.from(views.numbers({ column }), (time) => keyOfNumber(Math.floor(time / UNITS[unit])));
}

/** The part, with one column that is equal where the key is. Two keys in 2³² share a block by chance, which does no harm. */
export const storeKeys: Task<{ part: Part; fields: Field[]; key: KeyColumn[] }, Part> = {
  name: "storeKeys",
  async run({ part, fields, key }, scratch) {
    const views = new Views(await readSide(fields, part, scratch));
    const joined = key
      .map((column) => keysOf(views, column))
      .reduce((a, b) => a.map((first, row) => joinKeys(first, b[row])));
    return { ...part, columns: [storeColumn(scratch, `key@${part.firstRow}`, toCategories(new Float64Array(joined)))] };
  },
};
