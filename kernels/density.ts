// The densities of the mixture, which every row needs several times over.
import { takeExponentials, takeLogarithms } from "./elementary";
import { addMultiple, addProduct, DOUBLE, STRIDE, shiftAndScale, VECTOR } from "./tile";

/** A shape starts with these doubles. */
enum Whole {
  LOG_PEAK,
  DEGREES,
  SEPARATE_TAILS,
  LENGTH,
}

/** Then come these for each axis, each time followed by that axis's column of the root. */
enum Axis {
  CENTRE,
  MODE,
  LEAN,
  LENGTH,
}

const LARGEST_BASE: f64 = 1e300;

function entry(start: usize, place: usize): f64 {
  return load<f64>(start + place * DOUBLE);
}

function fill(column: usize, height: usize, value: f64): void {
  for (let at: usize = 0; at < height; at += VECTOR) v128.store(column + at, f64x2.splat(value));
}

/** Adds one axis's z² to the distances and z²/ν to the bases, or with separate tails multiplies those by 1 + z²/ν. */
function addAxis(white: usize, height: usize, shape: usize, axis: usize, distances: usize, bases: usize): void {
  const mode = f64x2.splat(entry(axis, Axis.MODE));
  const above = f64x2.splat(1 / (1 + entry(axis, Axis.LEAN)));
  const below = f64x2.splat(1 / (1 - entry(axis, Axis.LEAN)));
  const unit = f64x2.splat(1 / entry(shape, Whole.DEGREES));
  const isSeparate = entry(shape, Whole.SEPARATE_TAILS) !== 0;
  const largest = f64x2.splat(LARGEST_BASE);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const offset = f64x2.sub(v128.load(white + at), mode);
    const z = f64x2.mul(offset, v128.bitselect(above, below, f64x2.gt(offset, f64x2.splat(0))));
    const square = f64x2.mul(z, z);
    const base = v128.load(bases + at);
    v128.store(distances + at, f64x2.add(v128.load(distances + at), square));
    v128.store(bases + at, f64x2.pmin(addProduct(base, square, isSeparate ? f64x2.mul(unit, base) : unit), largest));
  }
}

/**
 * A skewed Student-t's log density at each point: log peak − exponent · log(1 + Σ zₖ²/ν), or with separate tails
 * log Π (1 + zₖ²/ν). `work` has a column for the distances Σ zₖ², and then one for each dimension.
 */
export function logStudent(points: usize, width: usize, height: usize, shape: usize, work: usize, target: usize): void {
  fill(work, height, 0);
  fill(target, height, 1);
  const whites = work + STRIDE;
  let axis = shape + <usize>Whole.LENGTH * DOUBLE;
  for (let k: usize = 0; k < width; k++) {
    const root = axis + <usize>Axis.LENGTH * DOUBLE;
    const unit = 1 / entry(root, k);
    const white = whites + k * STRIDE;
    shiftAndScale(white, points + k * STRIDE, height, -entry(axis, Axis.CENTRE), unit);
    for (let j: usize = 0; j < k; j++) addMultiple(white, whites + j * STRIDE, height, -unit * entry(root, j));
    addAxis(white, height, shape, axis, work, target);
    axis = root + (k + 1) * DOUBLE;
  }
  const exponent = (entry(shape, Whole.DEGREES) + <f64>(entry(shape, Whole.SEPARATE_TAILS) !== 0 ? 1 : width)) / 2;
  takeLogarithms(target, height);
  shiftAndScale(target, target, height, -entry(shape, Whole.LOG_PEAK) / exponent, -exponent);
}

/** Turns `count` columns of logarithms into shares of their total, whose logarithm goes to `target`. */
export function toShares(terms: usize, count: usize, height: usize, spare: usize, target: usize): void {
  const end = terms + count * STRIDE;
  memory.copy(spare, terms, height);
  for (let term = terms + STRIDE; term < end; term += STRIDE) {
    for (let at: usize = 0; at < height; at += VECTOR) {
      v128.store(spare + at, f64x2.pmax(v128.load(spare + at), v128.load(term + at)));
    }
  }
  fill(target, height, 0);
  for (let term = terms; term < end; term += STRIDE) {
    addMultiple(term, spare, height, -1);
    takeExponentials(term, height);
    addMultiple(target, term, height, 1);
  }
  for (let term = terms; term < end; term += STRIDE) {
    for (let at: usize = 0; at < height; at += VECTOR) {
      v128.store(term + at, f64x2.div(v128.load(term + at), v128.load(target + at)));
    }
  }
  takeLogarithms(target, height);
  addMultiple(target, spare, height, 1);
}
