/** A tile of 112 columns stays in a 512 KiB cache, and the six columns of a Gram block in a 32 KiB one. */
export const TILE_ROWS: i32 = 512;
/** One cache line more than the rows need, or every column would compete for the same cache sets. */
export const STRIDE: usize = <usize>TILE_ROWS * 8 + 64;

export const DOUBLE: usize = 8;
export const VECTOR: usize = 16;

export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function addMultiple(target: usize, column: usize, height: usize, factor: f64): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < height; at += VECTOR) {
    v128.store(target + at, addProduct(v128.load(target + at), factors, v128.load(column + at)));
  }
}

/** target = (source + term) · factor. */
export function shiftAndScale(target: usize, source: usize, height: usize, term: f64, factor: f64): void {
  const terms = f64x2.splat(term);
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < height; at += VECTOR) {
    v128.store(target + at, f64x2.mul(f64x2.add(v128.load(source + at), terms), factors));
  }
}

/** target += slope · the column, with `fill` in place of NaN and then held between `from` and `to`. */
export function addClamped(
  target: usize,
  column: usize,
  height: usize,
  slope: f64,
  fill: f64,
  from: f64,
  to: f64,
): void {
  const slopes = f64x2.splat(slope);
  const fills = f64x2.splat(fill);
  const least = f64x2.splat(from);
  const most = f64x2.splat(to);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const values = v128.load(column + at);
    const filled = v128.bitselect(values, fills, f64x2.eq(values, values));
    v128.store(target + at, addProduct(v128.load(target + at), slopes, f64x2.pmax(f64x2.pmin(filled, most), least)));
  }
}
