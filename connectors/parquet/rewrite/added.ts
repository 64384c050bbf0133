import type { Scratch } from "../../../src/exec/scratch.js";
import { readPieces, type SeriesPiece } from "../../../src/exec/series.js";
import { toInt64 } from "../../../src/table/int64.js";
import type { AddedColumn } from "../../../src/table/source.js";
import type { Cells } from "../column/cells.js";
import { fixedValues, type Values, valuesOf } from "../encoding/values.js";
import { bytesOf, toUtf8 } from "../format/bytes.js";
import { Converted, Physical, Repetition } from "../format/metadata.js";
import { columnsOf, type SchemaNode } from "../format/schema.js";

const TYPES = {
  boolean: { type: Physical.BOOLEAN },
  int64: { type: Physical.INT64 },
  double: { type: Physical.DOUBLE },
  string: { type: Physical.BYTE_ARRAY, convertedType: Converted.UTF8, logicalType: { string: {} } },
};

export function addedNode({ name, type }: AddedColumn): SchemaNode {
  const element = { name: toUtf8(name), repetition: Repetition.OPTIONAL, ...TYPES[type] };
  return columnsOf([{ name: new Uint8Array(), childCount: 1 }, element])[0];
}

/** What `addedCells` gives positions in, for a column of text. */
export function labelsOf(column: AddedColumn): Values | undefined {
  return column.type === "string" ? valuesOf(column.labels.map(toUtf8)) : undefined;
}

/** NaN becomes null. */
export function* addedCells(
  column: AddedColumn,
  firstRow: number,
  rowCount: number,
  scratch: Scratch,
): Generator<Cells> {
  const end = firstRow + rowCount;
  // Part by part, since a series is stored so.
  const borders = [firstRow, ...column.values.borders.filter((row) => row > firstRow && row < end), end];
  for (let k = 1; k < borders.length && rowCount > 0; k++) {
    const [piece] = readPieces(scratch, column.values, borders[k - 1], borders[k]);
    const { numbers, definition } = piece.includes(Number.NaN) ? withoutNulls(piece) : { numbers: piece };
    yield {
      rowCount: piece.length,
      count: piece.length,
      maxDefinition: 1,
      definition,
      values: valuesAs(column, numbers),
    };
  }
}

function withoutNulls(all: SeriesPiece): { numbers: SeriesPiece; definition?: Uint8Array } {
  const [numbers, definition] = [new Float64Array(all.length), new Uint8Array(all.length)];
  let count = 0;
  for (let k = 0; k < all.length; k++) {
    if (Number.isNaN(all[k])) continue;
    definition[k] = 1;
    numbers[count++] = all[k];
  }
  return { numbers: numbers.subarray(0, count), definition };
}

function valuesAs(column: AddedColumn, numbers: SeriesPiece): Values {
  switch (column.type) {
    case "boolean":
      return fixedValues(new Uint8Array(numbers), 1);
    case "int64":
      return fixedValues(bytesOf(toInt64(numbers)), 8);
    case "double":
      return fixedValues(bytesOf(numbers instanceof Float64Array ? numbers : new Float64Array(numbers)), 8);
    case "string":
      return fixedValues(bytesOf(new Int32Array(numbers)), 4);
  }
}
