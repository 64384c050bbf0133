// AssemblyScript. The innermost loops, most of them SIMD over one tile of rows at a time.
//
// A tile holds doubles column by column, `STRIDE` bytes apart. Arguments of type `usize` are byte addresses or byte
// counts. `height` is the size of a column's filled part, a multiple of one vector. The callers lay out the memory.

export { logStudent, toShares } from "./density";
export { takeRoots, toChancesAgainst } from "./elementary";
export { addFourCentred, addGram, centre, multiply, reflect } from "./least-squares";
export { compressSnappy, decompressSnappy, SNAPPY_TABLE_BYTES } from "./snappy";
export { addClamped, addMultiple, STRIDE, shiftAndScale, TILE_ROWS } from "./tile";
