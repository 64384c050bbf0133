import { BYTES, claimMemory, heightOf, kernels, STRIDE, TILE_ROWS } from "./kernels.js";
import type { Triangle } from "./triangle.js";

export type Weights = Float64Array | Uint8Array;

/** The matrix √W [1, columns − origin], which is only ever formed one tile of rows at a time. */
export interface CentredRows {
  rowCount: number;
  columns: readonly Float64Array[];
  origin: Float64Array;
  /** A row of weight 0 may hold anything, NaN too. */
  weights?: Weights;
}

/** The kernels take columns four at a time. */
const paddedWidth = (columnCount: number) => 4 * Math.ceil(columnCount / 4);

/** Copies each tile of A to the start of the memory, and calls `visit` on it. */
function forEachTile(matrix: CentredRows, memory: Float64Array, visit: (rowCount: number) => void): void {
  const { rowCount, columns, origin, weights } = matrix;
  for (let start = 0; start < rowCount; start += TILE_ROWS) {
    const count = Math.min(TILE_ROWS, rowCount - start);
    // The first column, √W, is also the scale of the others. Its 0 past the end blanks the row of padding.
    if (weights) memory.set(weights.subarray(start, start + count));
    else memory.fill(1, 0, count);
    memory[count] = 0;
    if (weights) kernels.takeRoots(0, heightOf(count));
    for (let j = 0; j < columns.length; j++) {
      memory.set(columns[j].subarray(start, start + count), (j + 1) * STRIDE);
      kernels.centre((j + 1) * STRIDE * BYTES, heightOf(count), origin[j], 0);
    }
    visit(count);
  }
}

function readTriangle(memory: Float64Array, start: number, size: number, pitch: number): Triangle {
  return Array.from({ length: size }, (_, j) => memory.slice(start + j * pitch, start + j * pitch + j + 1));
}

/** The upper half of AᵀA. */
export function gramOf(matrix: CentredRows): Triangle {
  const size = matrix.columns.length + 1;
  const width = paddedWidth(size);
  const gram = width * STRIDE;
  const memory = claimMemory(gram + width * width);
  forEachTile(matrix, memory, (count) => kernels.addGram(0, width, heightOf(count), gram * BYTES));
  return readTriangle(memory, gram, size, width);
}

/** The R of A·B, by Householder reflections, given the columns of B. */
export function triangleOfProduct(matrix: CentredRows, factors: readonly Float64Array[]): Triangle {
  const size = factors.length;
  const width = paddedWidth(matrix.columns.length + 1);
  const product = width * STRIDE;
  const weights = product + size * STRIDE;
  const triangle = weights + size * width;
  const memory = claimMemory(triangle + size * size);
  for (const [k, factor] of factors.entries()) memory.set(factor, weights + k * width);
  forEachTile(matrix, memory, (count) => {
    kernels.multiply(0, width, heightOf(count), weights * BYTES, product * BYTES, size);
    kernels.reflect(product * BYTES, size, heightOf(count), triangle * BYTES);
  });
  return readTriangle(memory, triangle, size, size);
}

/** The R of `top` stacked on `columns`, by Householder reflections. Short columns count as padded with zeros. */
export function triangleOfStack(top: Triangle, columns: readonly Float64Array[]): Triangle {
  const size = columns.length;
  const triangle = size * STRIDE;
  const memory = claimMemory(triangle + size * size);
  for (const [j, column] of top.entries()) memory.set(column, triangle + j * size);
  for (let start = 0; start < size; start += TILE_ROWS) {
    memory.fill(0, 0, triangle);
    for (const [j, column] of columns.entries()) memory.set(column.subarray(start, start + TILE_ROWS), j * STRIDE);
    kernels.reflect(0, size, heightOf(Math.min(TILE_ROWS, size - start)), triangle * BYTES);
  }
  return readTriangle(memory, triangle, size, size);
}
