import { getValue, type Scratch, type Stored } from "../../../src/exec/scratch.js";
import { indices, takeIndices } from "../../../src/math/take.js";
import { copyBytes } from "../../bytes.js";
import { type Cells, concatCells, rowPicker, withMaxDefinition } from "../column/cells.js";
import { RowQueue } from "../column/row-queue.js";
import { joinParcels, type Parcel } from "./send.js";

/** What one chunk receives: the parcels of each window that it overlaps, in order. */
export interface Delivery {
  firstRow: number;
  rowCount: number;
  windowRows: number;
  parcels: Stored<Parcel>[][];
}

/** What is bound for one window. */
interface Arrivals {
  pickRows: (rows: Int32Array) => Cells;
  /** For each row of the window, which of the arriving rows it takes, or -1. */
  arrivalOf: Int32Array;
}

/** Puts arriving values in place. Consecutive small row groups share a window, which is then unpacked once. */
export class Receiver {
  readonly #scratch: Scratch;
  #window?: Arrivals & { key: string };

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  /** The chunk's rows after the moves, given those before, which it may overwrite. */
  *rows(before: Iterable<Cells>, { firstRow, rowCount, windowRows, parcels }: Delivery): Generator<Cells> {
    const queue = new RowQueue(before);
    let row = firstRow;
    for (const keys of parcels) {
      const arrivals = keys.length > 0 ? this.#unpack(keys, windowRows) : undefined;
      const count = Math.min(windowRows - (row % windowRows), firstRow + rowCount - row);
      for (const own of queue.wholeRows(count)) {
        yield arrivals ? replace(own, arrivals, row % windowRows) : own;
        row += own.rowCount;
      }
    }
  }

  #unpack(keys: Stored<Parcel>[], windowRows: number): Arrivals {
    if (this.#window?.key === keys[0]) return this.#window;
    const { takers, cells } = joinParcels(keys.map((key) => getValue(this.#scratch, key)));
    const reused = this.#window?.arrivalOf;
    const arrivalOf = (reused?.length === windowRows ? reused : new Int32Array(windowRows)).fill(-1);
    noteArrivals(takers, arrivalOf);
    this.#window = { key: keys[0], arrivalOf, pickRows: rowPicker(cells) };
    return this.#window;
  }
}

/** `own` starts `offset` rows into the window. */
function replace(own: Cells, { arrivalOf, pickRows }: Arrivals, offset: number): Cells {
  const arrivals = arrivalOf.subarray(offset, offset + own.rowCount);
  const changed = rowsWithArrivals(arrivals);
  if (changed.length === 0) return own;
  const arrived = withMaxDefinition(pickRows(takeIndices(arrivals, changed)), own.maxDefinition);
  const { width, bytes } = own.values;
  if (width && hasOneValuePerRow(own) && hasOneValuePerRow(arrived)) {
    scatter(arrived.values.bytes, width, changed, bytes);
    return own;
  }
  const picks = indices(own.rowCount);
  for (let k = 0; k < changed.length; k++) picks[changed[k]] = own.rowCount + k;
  return rowPicker(concatCells([own, arrived]))(picks);
}

function rowsWithArrivals(arrivals: Int32Array): Int32Array {
  const rows = new Int32Array(arrivals.length);
  let count = 0;
  for (let row = 0; row < arrivals.length; row++) if (arrivals[row] >= 0) rows[count++] = row;
  return rows.subarray(0, count);
}

function scatter(values: Uint8Array, width: number, rows: Int32Array, target: Uint8Array): void {
  for (let k = 0; k < rows.length; k++) copyBytes(values, k * width, (k + 1) * width, target, rows[k] * width);
}

function noteArrivals(takers: Float64Array, arrivalOf: Int32Array): void {
  for (let k = 0; k < takers.length; k++) arrivalOf[takers[k] % arrivalOf.length] = k;
}

const hasOneValuePerRow = ({ rowCount, count, values }: Cells) => count === rowCount && values.count === rowCount;
