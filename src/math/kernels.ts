import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { outOfMemory } from "../base/memory.js";

/** What kernels/index.ts exports. Its sources document each. */
interface Kernels {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  TILE_ROWS: { value: number };
  STRIDE: { value: number };
  SNAPPY_TABLE_BYTES: { value: number };
  addMultiple(target: number, column: number, height: number, factor: number): void;
  addClamped(
    target: number,
    column: number,
    height: number,
    slope: number,
    fill: number,
    from: number,
    to: number,
  ): void;
  shiftAndScale(target: number, source: number, height: number, term: number, factor: number): void;
  takeRoots(column: number, height: number): void;
  toChancesAgainst(column: number, height: number, spare: number): void;
  centre(column: number, height: number, origin: number, scales: number): void;
  addGram(tile: number, width: number, height: number, gram: number): void;
  multiply(tile: number, width: number, height: number, weights: number, targets: number, count: number): void;
  addFourCentred(target: number, columns: number, height: number, terms: number): void;
  reflect(tile: number, width: number, height: number, triangle: number): void;
  logStudent(points: number, width: number, height: number, shape: number, work: number, target: number): void;
  toShares(terms: number, count: number, height: number, spare: number, target: number): void;
  compressSnappy(input: number, length: number, table: number, output: number): number;
  decompressSnappy(input: number, inputEnd: number, output: number, outputEnd: number): number;
}

// TypeScript declares WebAssembly only together with the whole DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernels };
};

const PAGE_BYTES = 2 ** 16;

// `imports` in package.json names the file, so that it is found from the sources and from the build alike.
const binary = readFileSync(createRequire(import.meta.url).resolve("#kernels"));
export const kernels = instantiate();

function instantiate(): Kernels {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  } catch (error) {
    throw outOfMemory(error) ?? error;
  }
}

export const BYTES = Float64Array.BYTES_PER_ELEMENT;
export const TILE_ROWS = kernels.TILE_ROWS.value;
/** In doubles. */
export const STRIDE = kernels.STRIDE.value / BYTES;

/** The kernels take rows two at a time. */
export const heightOf = (rowCount: number) => (rowCount + (rowCount % 2)) * BYTES;

/** The start of the kernels' memory, zeroed. It serves one computation at a time: the next call takes it over. */
export function claimMemory(doubles: number): Float64Array {
  const missing = doubles * BYTES - kernels.memory.buffer.byteLength;
  // Growing detaches a buffer, which slows every typed array from then on, so the memory starts large enough for most.
  if (missing > 0) kernels.memory.grow(Math.ceil(missing / PAGE_BYTES));
  return new Float64Array(kernels.memory.buffer, 0, doubles).fill(0);
}
