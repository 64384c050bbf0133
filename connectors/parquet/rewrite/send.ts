import { getValue, putValue, type Scratch, type Stored } from "../../../src/exec/scratch.js";
import { take } from "../../../src/math/take.js";
import { type Plan, pullsFrom } from "../../../src/table/plan.js";
import { bytesIn, type Cells, concatCells, rowPicker } from "../column/cells.js";
import { type Extent, readCells } from "../column/read-cells.js";
import { RowQueue } from "../column/row-queue.js";

/** Moving values are gathered up to this size, so that scattered moves make few parcels. */
const PENDING_BYTES = 2 ** 24;

/** Values of one leaf on their way to other rows, all within one window of the table. */
export interface Parcel {
  takers: Float64Array;
  cells: Cells;
}

/** One leaf of consecutive row groups. */
export interface SendOrder {
  key: string;
  extents: Extent[];
  firstRow: number;
  rowCount: number;
  plan: Stored<Plan>;
  windowRows: number;
  /** The highest among the files. */
  maxDefinition: number;
  isNullable: boolean;
}

export interface Departures {
  parcels: { window: number; key: Stored<Parcel> }[];
  hasNulls: boolean;
}

/** Sets aside every value that a row pulls, under the window that it is bound for. */
export async function send(order: SendOrder, scratch: Scratch): Promise<Departures> {
  const { windowRows, firstRow, rowCount } = order;
  const plan = getValue(scratch, order.plan);
  const queue = new RowQueue(await readCells(order.extents, { maxDefinition: order.maxDefinition, borrow: true }));
  const departures: Departures = { parcels: [], hasNulls: false };
  let pending: Parcel[] = [];
  for (let start = firstRow, end = firstRow + rowCount; start < end; start += windowRows) {
    const count = Math.min(windowRows, end - start);
    let first = start;
    for (const cells of queue.wholeRows(count)) {
      const { records, takers } = pullsFrom(plan, first, first + cells.rowCount);
      pending.push(parcelOf(takers, rowPicker(cells)(records)));
      first += cells.rowCount;
    }
    const isFull = pending.reduce((size, { cells }) => size + bytesIn(cells), 0) >= PENDING_BYTES;
    if (!isFull && start + windowRows < end) continue;
    post(joinParcels(pending), order, departures, scratch);
    pending = [];
  }
  return departures;
}

/** Stores the values window by window, and notes them in `departures`. */
export function post(
  values: Parcel,
  { key, windowRows, isNullable }: Pick<SendOrder, "key" | "windowRows" | "isNullable">,
  departures: Departures,
  scratch: Scratch,
): void {
  for (const [window, parcel] of byWindow(values, windowRows)) {
    departures.parcels.push({ window, key: putValue(scratch, `${key}-${departures.parcels.length}`, parcel) });
    if (isNullable && parcel.cells.definition?.includes(0)) departures.hasNulls = true;
  }
}

/** A copy. There is at least one parcel. */
export function joinParcels(parcels: readonly Parcel[]): Parcel {
  const cells = concatCells(parcels.map((parcel) => parcel.cells));
  const takers = new Float64Array(cells.rowCount);
  let filled = 0;
  for (const parcel of parcels) {
    takers.set(parcel.takers, filled);
    filled += parcel.takers.length;
  }
  return { takers, cells };
}

function byWindow({ takers, cells }: Parcel, windowRows: number): [number, Parcel][] {
  const pickRows = rowPicker(cells);
  return [...rowsByWindow(takers, windowRows)].map(([window, rows]) => {
    const picks = new Int32Array(rows);
    return [window, parcelOf(take(takers, picks), pickRows(picks))];
  });
}

function rowsByWindow(takers: Float64Array, windowRows: number): Map<number, number[]> {
  const rows = new Map<number, number[]>();
  for (let k = 0; k < takers.length; k++) {
    const window = Math.floor(takers[k] / windowRows);
    if (!rows.get(window)?.push(k)) rows.set(window, [k]);
  }
  return rows;
}

/** Holds on to no bytes but its own. */
const parcelOf = (takers: Float64Array, cells: Cells): Parcel => ({ takers, cells: concatCells([cells]) });
