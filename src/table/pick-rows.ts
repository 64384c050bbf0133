// Brings chosen rows of a side into memory, at a cost that follows their number.
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import { getValue, type Scratch } from "../exec/scratch.js";
import { concatenate } from "../exec/series.js";
import { ascendingOrder } from "../math/sort.js";
import { take, takeIndices } from "../math/take.js";
import { lowerBound } from "./moves.js";
import { levelReaderOf } from "./packed-categories.js";
import { readColumn, readPart, releaseColumn } from "./read-part.js";
import type { Field, Side, StagedSide } from "./side.js";
import type { Categories, ColumnValues, Part } from "./source.js";

/** The rows may come in any order, and repeat. */
export async function pickRows(
  { fields, parts }: StagedSide,
  rows: Float64Array,
  executor: Executor,
  stage = "sampling",
): Promise<Side> {
  const order = ascendingOrder(rows);
  const ascending = take(rows, order);
  const inputs = parts.flatMap((part) => {
    const [first, last] = [part.firstRow, part.firstRow + part.rowCount].map((row) => lowerBound(ascending, row));
    const positions = Int32Array.from(ascending.subarray(first, last), (row) => row - part.firstRow);
    return first === last ? [] : [{ part, fields, positions }];
  });
  const picked = stackSides(fields, await mapAll(executor, stage, pickFromPart, inputs));
  if (order.every((position, place) => position === place)) return picked;
  const places = new Int32Array(order.length);
  for (let place = 0; place < order.length; place++) places[order[place]] = place;
  return takeRows(picked, places);
}

export const pickFromPart: Task<{ part: Part; fields: Field[]; positions: Int32Array }, Side> = {
  name: "pickFromPart",
  async run({ part, fields, positions }, scratch) {
    const columns: ColumnValues[] = [];
    for (const origin of part.columns) {
      if ("categories" in origin) {
        const packed = getValue(scratch, origin.categories);
        columns.push(takeText(packed.codes, packed.offsets.length - 1, levelReaderOf(packed), positions));
      } else {
        const values = await readColumn(origin, part.rowCount, scratch);
        columns.push(takeValues(values, positions));
        releaseColumn(values);
      }
    }
    return { rowCount: positions.length, fields, columns };
  },
};

export async function readSide(fields: Field[], part: Part, scratch: Scratch): Promise<Side> {
  return { rowCount: part.rowCount, fields, columns: await readPart(part, scratch) };
}

/** Text keeps only the levels that those rows hold. */
export function takeRows({ fields, columns }: Side, positions: Int32Array): Side {
  return { rowCount: positions.length, fields, columns: columns.map((values) => takeValues(values, positions)) };
}

/** Sides with these fields, one below the other. */
export function stackSides(fields: Field[], sides: readonly Side[]): Side {
  if (sides.length === 1) return sides[0];
  const rowCount = sides.reduce((total, side) => total + side.rowCount, 0);
  const columns = fields.map(({ kind }, k): ColumnValues => {
    const pieces = sides.map((side) => side.columns[k]);
    return kind === "text" ? stackText(pieces as Categories[], rowCount) : concatenate(pieces as Float64Array[]);
  });
  return { rowCount, fields, columns };
}

function takeValues(values: ColumnValues, positions: Int32Array): ColumnValues {
  if (!("codes" in values)) return take(values, positions);
  return takeText(values.codes, values.levels.length, (code) => values.levels[code], positions);
}

function takeText(
  allCodes: Int32Array,
  levelCount: number,
  levelAt: (code: number) => string,
  positions: Int32Array,
): Categories {
  const codes = takeIndices(allCodes, positions);
  const recoded = new Int32Array(levelCount).fill(-1);
  const levels: string[] = [];
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (code < 0) continue;
    if (recoded[code] < 0) recoded[code] = levels.push(levelAt(code)) - 1;
    codes[row] = recoded[code];
  }
  return { codes, levels };
}

function stackText(pieces: readonly Categories[], rowCount: number): Categories {
  const codeOfLevel = new Map<string, number>();
  const codes = new Int32Array(rowCount);
  let row = 0;
  for (const piece of pieces) {
    const recoded = piece.levels.map((level) => {
      const known = codeOfLevel.get(level);
      return known ?? codeOfLevel.set(level, codeOfLevel.size).size - 1;
    });
    for (const code of piece.codes) codes[row++] = code < 0 ? -1 : recoded[code];
  }
  return { codes, levels: [...codeOfLevel.keys()] };
}
