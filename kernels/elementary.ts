// Functions of every value in a column. They are good to about two units in the last place, and NaN stays NaN.
import { addProduct, VECTOR } from "./tile";

/** Added to a whole number, this leaves it in the lowest bits of the double. */
const SHIFTER: f64 = 1.5 * 2 ** 52;
const FRACTION_BITS: i32 = 52;
const EXPONENT_BIAS: i64 = 1023;
/** log 2 in two parts. A multiple of the first is exact. */
const LOG_2_HEAD: f64 = 0.693145751953125;
const LOG_2_TAIL: f64 = 1.4286068203094173e-6;
/** Below this, e to the power is no normal double. */
const LEAST_POWER: f64 = -708;

/** In place. */
export function takeRoots(column: usize, height: usize): void {
  for (let at: usize = 0; at < height; at += VECTOR) v128.store(column + at, f64x2.sqrt(v128.load(column + at)));
}

/** a + b x + c x² + d x³, in two halves that need not wait for each other. */
function cubic(x: v128, a: f64, b: f64, c: f64, d: f64): v128 {
  const high = addProduct(f64x2.splat(c), x, f64x2.splat(d));
  return addProduct(addProduct(f64x2.splat(a), x, f64x2.splat(b)), f64x2.mul(x, x), high);
}

/** In place, for finite x ≥ 1. With x = 2ᵏ m and s = (m − 1) / (m + 1), log x = k log 2 + 2 (s + s³/3 + s⁵/5 + …). */
export function takeLogarithms(column: usize, height: usize): void {
  const one = f64x2.splat(1);
  const shifter = f64x2.splat(SHIFTER);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const x = v128.load(column + at);
    const exponent = i64x2.shr_u(i64x2.sub(x, f64x2.splat(Math.SQRT1_2)), FRACTION_BITS);
    const m = i64x2.sub(x, i64x2.shl(exponent, FRACTION_BITS));
    const k = f64x2.sub(i64x2.add(exponent, shifter), shifter);
    const s = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one));
    const s2 = f64x2.mul(s, s);
    const s8 = f64x2.mul(f64x2.mul(s2, s2), f64x2.mul(s2, s2));
    let series = addProduct(f64x2.splat(2.0 / 17), s2, f64x2.splat(2.0 / 19));
    series = addProduct(inline.always(cubic(s2, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15)), s8, series);
    series = addProduct(inline.always(cubic(s2, 2, 2.0 / 3, 2.0 / 5, 2.0 / 7)), s8, series);
    const logarithm = addProduct(f64x2.mul(s, series), k, f64x2.splat(Math.LN2));
    v128.store(column + at, f64x2.add(logarithm, f64x2.sub(x, x)));
  }
}

/** In place, for x ≤ 0. With x = k log 2 + r, eˣ = 2ᵏ (1 + r + r²/2! + …). */
export function takeExponentials(column: usize, height: usize): void {
  const shifter = f64x2.splat(SHIFTER);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const x = v128.load(column + at);
    const shifted = addProduct(shifter, x, f64x2.splat(Math.LOG2E));
    const k = f64x2.sub(shifted, shifter);
    const r = addProduct(addProduct(x, k, f64x2.splat(-LOG_2_HEAD)), k, f64x2.splat(-LOG_2_TAIL));
    const r4 = f64x2.mul(f64x2.mul(r, r), f64x2.mul(r, r));
    let series = f64x2.splat(1.0 / 479001600);
    series = addProduct(inline.always(cubic(r, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800)), r4, series);
    series = addProduct(inline.always(cubic(r, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040)), r4, series);
    series = addProduct(inline.always(cubic(r, 1, 1, 1.0 / 2, 1.0 / 6)), r4, series);
    const power = i64x2.shl(i64x2.add(shifted, i64x2.splat(EXPONENT_BIAS)), FRACTION_BITS);
    v128.store(column + at, v128.andnot(f64x2.mul(series, power), f64x2.lt(x, f64x2.splat(LEAST_POWER))));
  }
}

/** In place: x becomes 1 / (1 + eˣ). `spare` is a column to work in. */
export function toChancesAgainst(column: usize, height: usize, spare: usize): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < height; at += VECTOR)
    v128.store(spare + at, f64x2.neg(f64x2.abs(v128.load(column + at))));
  takeExponentials(spare, height);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const lesser = v128.load(spare + at);
    const isPositive = f64x2.gt(v128.load(column + at), f64x2.splat(0));
    v128.store(column + at, f64x2.div(v128.bitselect(lesser, one, isPositive), f64x2.add(one, lesser)));
  }
}
