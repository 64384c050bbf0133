import type { Scratch } from "../../../src/exec/scratch.js";
import { areSafe } from "../../../src/table/categories.js";
import { totalLength } from "../../../src/table/rows.js";
import { type ColumnOrigin, type ColumnValues, NULL_COLUMN, type PackedCategories } from "../../../src/table/source.js";
import { storeColumn } from "../../../src/table/store-column.js";
import type { Declared } from "../../text/settle.js";
import { numbersOf } from "../column/numbers.js";
import { type Page, pagesOf } from "../column/pages.js";
import { type Extent, readCells } from "../column/read-cells.js";
import { RowQueue } from "../column/row-queue.js";
import { reusingNumbers } from "../format/bytes.js";
import { withFile } from "../format/input-file.js";
import { categoriesOf, type Piece } from "./categories.js";
import { packedLabelsOf } from "./labels.js";
import { inParquetFile } from "./tasks.js";

/** One flat column of consecutive parts. */
export interface StageOrder {
  key: string;
  kind: Declared;
  parts: Extent[][];
  mayStayInFile: boolean;
}

/** A column stays in its file unless a pass would then decode each of its values more often than this. */
const MAX_DECODES_PER_PASS = 2.5;

const borrowNumbers = reusingNumbers();

export async function stageParts(order: StageOrder, scratch: Scratch): Promise<ColumnOrigin[]> {
  const { kind, parts } = order;
  if (kind === "opaque") return parts.map(() => NULL_COLUMN);
  if (order.mayStayInFile && markPages(parts.flat()) <= MAX_DECODES_PER_PASS * totalLength(parts.flat())) {
    return parts.map(inParquetFile);
  }
  const queue = new RowQueue(await readCells(joinExtents(parts.flat()), { borrow: true }));
  const origins: ColumnOrigin[] = [];
  let distinct: number | undefined;
  for (const [k, extents] of parts.entries()) {
    const [pieces, rowCount] = [piecesOf(queue, extents), totalLength(extents)];
    const store = (values: ColumnValues | PackedCategories) => storeColumn(scratch, `${order.key}@${k}`, values);
    if (kind === "category") origins.push(store(categoriesOf(pieces, rowCount)));
    else if (kind === "text") {
      const labels = packedLabelsOf(pieces, rowCount, distinct);
      distinct = labels.offsets.length - 1;
      origins.push(store(labels));
    } else {
      const numbers = joinNumbers(pieces, borrowNumbers(rowCount));
      if (kind === "integer" && !areSafe(numbers)) {
        return stageParts({ ...order, kind: "category", key: `${order.key}-codes` }, scratch);
      }
      origins.push(store(numbers));
    }
  }
  return origins;
}

/** A column of one part that stayed in its file. */
export async function readNumbers(extents: readonly Extent[], target: Float64Array): Promise<Float64Array> {
  const pieces = piecesOf(new RowQueue(await readCells(extents, { borrow: true })), extents);
  return joinNumbers(pieces, target);
}

function* piecesOf(queue: RowQueue, extents: readonly Extent[]): Generator<Piece> {
  for (const { leaf, start, end } of extents) for (const cells of queue.stream(end - start)) yield { cells, leaf };
}

function joinNumbers(pieces: Iterable<Piece>, joined: Float64Array): Float64Array {
  let row = 0;
  for (const { cells, leaf } of pieces) {
    const { definition, count } = cells;
    const numbers = numbersOf(cells.values, leaf);
    if (!definition) joined.set(numbers, row);
    else for (let k = 0, next = 0; k < count; k++) joined[row + k] = definition[k] ? numbers[next++] : Number.NaN;
    row += count;
  }
  return joined;
}

/** Consecutive extents of one chunk as one, so that the page between them is decoded once. */
function joinExtents(extents: readonly Extent[]): Extent[] {
  const joined: Extent[] = [];
  for (const extent of extents) {
    if (extent.start > 0 && joined.length > 0) joined[joined.length - 1].end = extent.end;
    else joined.push({ ...extent });
  }
  return joined;
}

/** Tells each extent its first page, and returns how many rows the pages of all extents hold. */
function markPages(extents: readonly Extent[]): number {
  let pages: Page[] | undefined;
  let decodedRows = 0;
  for (const extent of extents) {
    const { file, leaf, chunk, start, end } = extent;
    if (end - start === chunk.rowCount) {
      decodedRows += chunk.rowCount;
      continue;
    }
    if (start === 0 || !pages) pages = withFile(file, (input) => [...pagesOf(input, chunk)], leaf.path);
    const own = pages.filter(({ firstCell, cellCount }) => firstCell < end && firstCell + cellCount > start);
    extent.seek = { offset: own[0].offset, firstCell: own[0].firstCell };
    for (const page of own) decodedRows += page.cellCount;
  }
  return decodedRows;
}
