import { addMultiple, addProduct, DOUBLE, STRIDE, VECTOR } from "./tile";

/** Columns that `addGram` keeps in cache while all the others stream past. A multiple of 4. */
const PANEL: usize = 112;

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** Adds the total of each pair to one of two neighbouring doubles. */
function accumulate(address: usize, first: v128, second: v128): void {
  const totals = f64x2.add(f64x2.shuffle(first, second, 0, 2), f64x2.shuffle(first, second, 1, 3));
  v128.store(address, f64x2.add(v128.load(address), totals));
}

/** x ← (x − origin) · scale. A row of scale 0 becomes 0, even where it held NaN. */
export function centre(column: usize, height: usize, origin: f64, scales: usize): void {
  const origins = f64x2.splat(origin);
  const zero = f64x2.splat(0);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const scale = v128.load(scales + at);
    const scaled = f64x2.mul(f64x2.sub(v128.load(column + at), origins), scale);
    v128.store(column + at, v128.and(scaled, f64x2.ne(scale, zero)));
  }
}

/**
 * Eight dot products at once, of four columns with two. V8 loads all six vectors first, and with the sums and one
 * product they just fill its 15 registers on x86-64. A block of 3 × 3 spills one sum, and takes twice as long.
 */
function addGramBlock(left: usize, right: usize, height: usize, block: usize, pitch: usize): void {
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s02 = s00;
  let s03 = s00;
  let s10 = s00;
  let s11 = s00;
  let s12 = s00;
  let s13 = s00;
  const end = left + height;
  do {
    const b0 = v128.load(right);
    const b1 = v128.load(right, STRIDE);
    let a = v128.load(left);
    s00 = addProduct(s00, a, b0);
    s10 = addProduct(s10, a, b1);
    a = v128.load(left, STRIDE);
    s01 = addProduct(s01, a, b0);
    s11 = addProduct(s11, a, b1);
    a = v128.load(left, 2 * STRIDE);
    s02 = addProduct(s02, a, b0);
    s12 = addProduct(s12, a, b1);
    a = v128.load(left, 3 * STRIDE);
    s03 = addProduct(s03, a, b0);
    s13 = addProduct(s13, a, b1);
    left += VECTOR;
    right += VECTOR;
  } while (left < end);
  accumulate(block, s00, s01);
  accumulate(block + VECTOR, s02, s03);
  accumulate(block + pitch, s10, s11);
  accumulate(block + pitch + VECTOR, s12, s13);
}

/** gram += tileᵀ tile, on and above the diagonal. `width` is a multiple of 4, and `gram` is stored by column. */
export function addGram(tile: usize, width: usize, height: usize, gram: usize): void {
  const pitch = width * DOUBLE;
  for (let panel: usize = 0; panel < width; panel += PANEL) {
    for (let i: usize = 0; i < width && i < panel + PANEL; i += 4) {
      for (let j = max(i, panel); j < width && j < panel + PANEL; j += 2) {
        addGramBlock(tile + i * STRIDE, tile + j * STRIDE, height, gram + j * pitch + i * DOUBLE, pitch);
      }
    }
  }
}

/** target += the four columns from `columns` on, each times its weight. */
function addFour(target: usize, columns: usize, height: usize, weights: usize): void {
  const w0 = v128.load64_splat(weights);
  const w1 = v128.load64_splat(weights, DOUBLE);
  const w2 = v128.load64_splat(weights, 2 * DOUBLE);
  const w3 = v128.load64_splat(weights, 3 * DOUBLE);
  for (let at: usize = 0; at < height; at += VECTOR) {
    let sum = addProduct(v128.load(target + at), w0, v128.load(columns + at));
    sum = addProduct(sum, w1, v128.load(columns + at, STRIDE));
    sum = addProduct(sum, w2, v128.load(columns + at, 2 * STRIDE));
    v128.store(target + at, addProduct(sum, w3, v128.load(columns + at, 3 * STRIDE)));
  }
}

/** targets = tile · weights. `width` is a multiple of 4, and `weights` holds that many for each of `count` targets. */
export function multiply(tile: usize, width: usize, height: usize, weights: usize, targets: usize, count: usize): void {
  for (let k: usize = 0; k < count; k++) memory.fill(targets + k * STRIDE, 0, height);
  for (let j: usize = 0; j < width; j += 4) {
    for (let k: usize = 0; k < count; k++) {
      addFour(targets + k * STRIDE, tile + j * STRIDE, height, weights + (k * width + j) * DOUBLE);
    }
  }
}

/**
 * target += (column − origin) · weight, for four columns in turn. `terms` holds the four origins and then the weights.
 * The columns lie end to end and may be of any height.
 */
export function addFourCentred(target: usize, columns: usize, height: usize, terms: usize): void {
  const o0 = v128.load64_splat(terms);
  const o1 = v128.load64_splat(terms, DOUBLE);
  const o2 = v128.load64_splat(terms, 2 * DOUBLE);
  const o3 = v128.load64_splat(terms, 3 * DOUBLE);
  const w0 = v128.load64_splat(terms, 4 * DOUBLE);
  const w1 = v128.load64_splat(terms, 5 * DOUBLE);
  const w2 = v128.load64_splat(terms, 6 * DOUBLE);
  const w3 = v128.load64_splat(terms, 7 * DOUBLE);
  for (let at: usize = 0; at < height; at += VECTOR) {
    const first = columns + at;
    let sum = addProduct(v128.load(target + at), w0, f64x2.sub(v128.load(first), o0));
    sum = addProduct(sum, w1, f64x2.sub(v128.load(first + height), o1));
    sum = addProduct(sum, w2, f64x2.sub(v128.load(first + 2 * height), o2));
    v128.store(target + at, addProduct(sum, w3, f64x2.sub(v128.load(first + 3 * height), o3)));
  }
}

function dot(a: usize, b: usize, height: usize): f64 {
  // Two sums, so that an addition need not wait for the one before.
  let even = f64x2.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; at + VECTOR < height; at += 2 * VECTOR) {
    even = addProduct(even, v128.load(a + at), v128.load(b + at));
    odd = addProduct(odd, v128.load(a + at, VECTOR), v128.load(b + at, VECTOR));
  }
  if (at < height) even = addProduct(even, v128.load(a + at), v128.load(b + at));
  return total(f64x2.add(even, odd));
}

/**
 * Householder reflections turn the upper triangle, stacked on the tile, into a new upper triangle with the same Gram
 * matrix. The triangle is `width` × `width`, stored by column. The tile is overwritten.
 */
export function reflect(tile: usize, width: usize, height: usize, triangle: usize): void {
  const pitch = width * DOUBLE;
  for (let k: usize = 0; k < width; k++) {
    const column = tile + k * STRIDE;
    const squares = dot(column, column, height);
    if (squares < f64.MIN_NORMAL_VALUE) continue;
    const row = triangle + k * DOUBLE;
    const diagonal = load<f64>(row + k * pitch);
    // The sign avoids cancellation in `head`. The reflection's vector is (head, column).
    const reflected = -copysign(sqrt(diagonal * diagonal + squares), diagonal);
    const head = diagonal - reflected;
    store<f64>(row + k * pitch, reflected);
    for (let j = k + 1; j < width; j++) {
      const entry = load<f64>(row + j * pitch);
      const factor = (head * entry + dot(column, tile + j * STRIDE, height)) / (reflected * head);
      store<f64>(row + j * pitch, entry + factor * head);
      addMultiple(tile + j * STRIDE, column, height, factor);
    }
  }
}
