// Two sides that were each sorted by themselves agree, since both follow the row number. That is no evidence of a link.
import { spreadPositions } from "../math/columns.js";
import { takeRows } from "../table/pick-rows.js";
import type { Side } from "../table/side.js";
import type { ColumnValues } from "../table/source.js";
import { excerptOf, strongestClue } from "./agreement.js";
import { featuresOf } from "./features.js";
import type { SideName } from "./orders.js";
import { BAR, positionsFrom } from "./pairs.js";

/** One side is sorted by a column of its own, and nothing on the other shows that its rows came along. */
export interface SortedApart {
  side: SideName;
  column: string;
  /** The column that the other side is sorted or grouped by, if any. */
  otherColumn?: string;
}

/** With fewer values than this, a column may be in order by chance or by grouping. */
const FEWEST_VALUES = 12;
const ROWS_COMPARED = 4096;
/** Had the rows come along, some unsorted column of the other side would follow the sort at least this closely. */
const FOLLOWS = 0.4;

export function findSortedApart(sides: Record<SideName, Side>): SortedApart | null {
  for (const [side, other] of [
    ["right", sides.left],
    ["left", sides.right],
  ] as const) {
    const { fields, columns, rowCount } = sides[side];
    const sorted = columns.findIndex((values) => isSorted(values) && !isCounter(values));
    if (sorted < 0) continue;
    const isArranged = other.columns.map((values) => isSorted(values) || isGrouped(values));
    if (other.columns.some((values, k) => isArranged[k] && areAlike(values, columns[sorted]))) return null;

    const rest = {
      rowCount,
      fields: other.fields.filter((_, k) => !isArranged[k]),
      columns: other.columns.filter((_, k) => !isArranged[k]),
    };
    const first = Math.max((rowCount - ROWS_COMPARED) >> 1, 0);
    const inLevels = clueBetween(sides[side], rest, spreadPositions(rowCount, ROWS_COMPARED), "values");
    const inSurprises = clueBetween(
      sides[side],
      other,
      positionsFrom(first, Math.min(first + ROWS_COMPARED, rowCount)),
      "surprises",
    );
    if (inSurprises.nats > BAR / 2 || (inLevels.nats > BAR / 2 && Math.abs(inLevels.correlation) > FOLLOWS))
      return null;
    return { side, column: fields[sorted].name, otherColumn: other.fields[isArranged.indexOf(true)]?.name };
  }
  return null;
}

function clueBetween(a: Side, b: Side, rows: Int32Array, view: "values" | "surprises") {
  const [first, second] = [a, b].map((side) =>
    excerptOf(featuresOf(takeRows(side, rows)), view, positionsFrom(0, rows.length)),
  );
  return strongestClue(first, second);
}

function cellsOf(values: ColumnValues): (row: number) => number | string | undefined {
  if ("codes" in values) return (row) => values.levels[values.codes[row]];
  return (row) => (Number.isNaN(values[row]) ? undefined : values[row]);
}

function lengthOf(values: ColumnValues): number {
  return "codes" in values ? values.codes.length : values.length;
}

/** Either way. Missing values may stand anywhere. */
function isSorted(values: ColumnValues): boolean {
  const cellAt = cellsOf(values);
  let [rises, falls, last] = [0, 0, cellAt(0)];
  for (let row = 1; row < lengthOf(values) && rises * falls === 0; row++) {
    const cell = cellAt(row) ?? last;
    if (cell !== undefined && last !== undefined)
      [rises, falls] = [rises + Number(cell > last), falls + Number(cell < last)];
    last = cell;
  }
  return rises * falls === 0 && rises + falls >= FEWEST_VALUES;
}

/** Whether each of a few values stands in one stretch. */
function isGrouped(values: ColumnValues): boolean {
  const cellAt = cellsOf(values);
  const seen = new Set([cellAt(0)]);
  for (let row = 1; row < lengthOf(values); row++) {
    if (cellAt(row) === cellAt(row - 1)) continue;
    if (seen.has(cellAt(row)) || seen.size > FEWEST_VALUES) return false;
    seen.add(cellAt(row));
  }
  return seen.size > 1;
}

/** A row number or a regular clock rises without anyone having sorted by it. */
function isCounter(values: ColumnValues): boolean {
  return (
    !("codes" in values) && values.every((value, row) => row < 2 || value - values[row - 1] === values[1] - values[0])
  );
}

/** Equal values, or ties that begin and end in the same rows, are more than sorting could bring about. */
function areAlike(a: ColumnValues, b: ColumnValues): boolean {
  const [first, second] = [cellsOf(a), cellsOf(b)];
  let [equal, either, both] = [0, 0, 0];
  for (let row = 1; row < lengthOf(a); row++) {
    const changes = Number(first(row) !== first(row - 1)) + Number(second(row) !== second(row - 1));
    equal += Number(first(row) === second(row));
    either += Number(changes > 0);
    both += Number(changes === 2);
  }
  return 2 * equal > lengthOf(a) || (2 * both > either && 2 * either < lengthOf(a));
}
