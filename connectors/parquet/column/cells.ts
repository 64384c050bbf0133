import { concatValues, sizeOf, sliceValues, takeValues, type Values } from "../encoding/values.js";

/**
 * Consecutive rows of one leaf, as Parquet shreds them: a row is one or more cells, each with two levels,
 * and a cell has a value exactly when its definition level is the highest.
 */
export interface Cells {
  rowCount: number;
  count: number;
  maxDefinition: number;
  /** Absent where every cell has a value. */
  definition?: Uint8Array;
  /** 0 starts a row. Absent outside lists, where a row is one cell. */
  repetition?: Uint8Array;
  values: Values;
}

/** The same rows of a column that has turned nullable or, where none of them is null, has ceased to be. */
export function withMaxDefinition(cells: Cells, maxDefinition: number): Cells {
  const change = maxDefinition - cells.maxDefinition;
  return change ? { ...cells, maxDefinition, definition: cells.definition?.map((level) => level + change) } : cells;
}

/** What the rows weigh in memory, with values from a dictionary counted each time. */
export const bytesIn = ({ values, count }: Cells): number => sizeOf(values) + count;

export function countOf(levels: Uint8Array, level: number): number {
  let count = 0;
  for (let k = 0; k < levels.length; k++) if (levels[k] === level) count++;
  return count;
}

/** The first `rowCount` rows and the rest, without a copy. */
export function splitRows(cells: Cells, rowCount: number): [Cells, Cells] {
  const { definition, repetition, values, maxDefinition } = cells;
  let border = rowCount;
  if (repetition) {
    let started = 0;
    for (border = 0; border < cells.count; border++) if (repetition[border] === 0 && started++ === rowCount) break;
  }
  const valueBorder = definition ? countOf(definition.subarray(0, border), maxDefinition) : border;
  const slice = (rows: number, start: number, end: number, valueStart: number, valueEnd: number): Cells => ({
    rowCount: rows,
    count: end - start,
    maxDefinition,
    definition: definition?.subarray(start, end),
    repetition: repetition?.subarray(start, end),
    values: sliceValues(values, valueStart, valueEnd),
  });
  return [
    slice(rowCount, 0, border, 0, valueBorder),
    slice(cells.rowCount - rowCount, border, cells.count, valueBorder, values.count),
  ];
}

/** A copy. There is at least one piece. */
export function concatCells(pieces: readonly Cells[]): Cells {
  const { maxDefinition } = pieces[0];
  const count = pieces.reduce((sum, piece) => sum + piece.count, 0);
  const concatLevels = (kind: "definition" | "repetition", absent: number) => {
    if (!pieces.some((piece) => piece[kind])) return undefined;
    const levels = new Uint8Array(count).fill(absent);
    let filled = 0;
    for (const piece of pieces) {
      levels.set(piece[kind] ?? [], filled);
      filled += piece.count;
    }
    return levels;
  };
  return {
    rowCount: pieces.reduce((sum, piece) => sum + piece.rowCount, 0),
    count,
    maxDefinition,
    definition: concatLevels("definition", maxDefinition),
    repetition: concatLevels("repetition", 0),
    values: concatValues(pieces.map((piece) => piece.values)),
  };
}

/** Picks rows by number, as often as needed, after one pass over the cells. */
export function rowPicker(cells: Cells): (rows: Int32Array) => Cells {
  const { definition, repetition, maxDefinition } = cells;
  const rowStarts = repetition && startsOfRows(repetition, cells.rowCount);
  const valueOfCell = definition && valuePositions(definition, maxDefinition);
  return (rows) => {
    const picks = rowStarts ? cellsOfRows(rowStarts, rows) : rows;
    return {
      rowCount: rows.length,
      count: picks.length,
      maxDefinition,
      definition: definition && takeLevels(definition, picks),
      repetition: repetition && takeLevels(repetition, picks),
      values: takeValues(cells.values, valueOfCell ? valuesOfCells(valueOfCell, picks) : picks),
    };
  };
}

/** For each cell the position of its value, or -1. */
function valuePositions(definition: Uint8Array, maxDefinition: number): Int32Array {
  const positions = new Int32Array(definition.length);
  for (let k = 0, next = 0; k < definition.length; k++) positions[k] = definition[k] === maxDefinition ? next++ : -1;
  return positions;
}

function startsOfRows(repetition: Uint8Array, rowCount: number): Int32Array {
  const starts = new Int32Array(rowCount + 1).fill(repetition.length);
  for (let k = 0, row = 0; k < repetition.length; k++) if (repetition[k] === 0) starts[row++] = k;
  return starts;
}

function cellsOfRows(rowStarts: Int32Array, rows: Int32Array): Int32Array {
  const picks = new Int32Array(rows.reduce((count, row) => count + rowStarts[row + 1] - rowStarts[row], 0));
  let filled = 0;
  for (const row of rows) for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) picks[filled++] = k;
  return picks;
}

function valuesOfCells(valueOfCell: Int32Array, cells: Int32Array): Int32Array {
  const picks = new Int32Array(cells.length);
  let filled = 0;
  for (let k = 0; k < cells.length; k++) if (valueOfCell[cells[k]] >= 0) picks[filled++] = valueOfCell[cells[k]];
  return picks.subarray(0, filled);
}

function takeLevels(levels: Uint8Array, picks: Int32Array): Uint8Array {
  const taken = new Uint8Array(picks.length);
  for (let k = 0; k < picks.length; k++) taken[k] = levels[picks[k]];
  return taken;
}
