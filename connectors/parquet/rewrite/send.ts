import { getValue, putValue, type Scratch, type Stored } from "../../../src/exec/scratch.js";
import { take } from "../../../src/math/take.js";
import { destinationsOf, type Moves } from "../../../src/table/moves.js";
import { bytesIn, type Cells, concatCells, rowPicker } from "../column/cells.js";
import { type Extent, readCells } from "../column/read-cells.js";
import { RowQueue } from "../column/row-queue.js";
import { reusingNumbers } from "../format/bytes.js";
import { Repetition } from "../format/metadata.js";

/** Moving values are pooled up to this size, so that scattered moves make few parcels. */
const POOL_BYTES = 2 ** 24;

const borrowNumbers = reusingNumbers();

/** Values of one leaf on their way to other rows, all within one window of the table. */
export interface Parcel {
  destinations: Float64Array;
  cells: Cells;
}

/** One leaf of consecutive row groups. */
export interface SendOrder {
  key: string;
  extents: Extent[];
  firstRow: number;
  rowCount: number;
  moves: Stored<Moves>;
  windowRows: number;
  /** The highest among the files. */
  maxDefinition: number;
}

export interface Departures {
  parcels: { window: number; key: Stored<Parcel> }[];
  hasNulls: boolean;
}

/** Sets aside every value that moves, under the window that it is bound for. */
export async function send(order: SendOrder, scratch: Scratch): Promise<Departures> {
  const { windowRows, firstRow, rowCount } = order;
  const moves = getValue(scratch, order.moves);
  const queue = new RowQueue(await readCells(order.extents, { maxDefinition: order.maxDefinition, borrow: true }));
  const isNullable = order.extents.some(({ leaf }) => leaf.repetitions[0] === Repetition.OPTIONAL);
  const departures: Departures = { parcels: [], hasNulls: false };
  let pool: Parcel[] = [];
  for (let start = firstRow, end = firstRow + rowCount; start < end; start += windowRows) {
    const count = Math.min(windowRows, end - start);
    const destinations = destinationsOf(moves, start, start + count, borrowNumbers(count));
    let done = 0;
    for (const cells of queue.wholeRows(count)) {
      const own = destinations.subarray(done, done + cells.rowCount);
      pool.push(pick(rowPicker(cells), own, leavingRows(own, start + done)));
      done += cells.rowCount;
    }
    const isFull = pool.reduce((size, { cells }) => size + bytesIn(cells), 0) >= POOL_BYTES;
    if (!isFull && start + windowRows < end) continue;
    for (const [window, parcel] of byWindow(joinParcels(pool), windowRows)) {
      const key = putValue(scratch, `${order.key}-${departures.parcels.length}`, parcel);
      departures.parcels.push({ window, key });
      if (isNullable && parcel.cells.definition?.includes(0)) departures.hasNulls = true;
    }
    pool = [];
  }
  return departures;
}

/** A copy. There is at least one parcel. */
export function joinParcels(parcels: readonly Parcel[]): Parcel {
  const cells = concatCells(parcels.map((parcel) => parcel.cells));
  const destinations = new Float64Array(cells.rowCount);
  let filled = 0;
  for (const parcel of parcels) {
    destinations.set(parcel.destinations, filled);
    filled += parcel.destinations.length;
  }
  return { destinations, cells };
}

function leavingRows(destinations: Float64Array, start: number): number[] {
  const rows: number[] = [];
  for (let k = 0; k < destinations.length; k++) if (destinations[k] !== start + k) rows.push(k);
  return rows;
}

function byWindow({ destinations, cells }: Parcel, windowRows: number): [number, Parcel][] {
  const pickRows = rowPicker(cells);
  return [...rowsByWindow(destinations, windowRows)].map(([window, rows]) => [
    window,
    pick(pickRows, destinations, rows),
  ]);
}

function rowsByWindow(destinations: Float64Array, windowRows: number): Map<number, number[]> {
  const rows = new Map<number, number[]>();
  for (let k = 0; k < destinations.length; k++) {
    const window = Math.floor(destinations[k] / windowRows);
    if (!rows.get(window)?.push(k)) rows.set(window, [k]);
  }
  return rows;
}

/** Holds on to no bytes but its own. */
function pick(pickRows: (rows: Int32Array) => Cells, destinations: Float64Array, rows: number[]): Parcel {
  const picks = new Int32Array(rows);
  return { destinations: take(destinations, picks), cells: concatCells([pickRows(picks)]) };
}
