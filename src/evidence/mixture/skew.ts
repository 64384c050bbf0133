// Noise that reaches further to one side.
import { type Columns, divide, squareRootsOf } from "../../math/columns.js";

/** Noise that reaches further to one side, as delays and prices do. One entry per whitened axis. */
export interface Skew {
  /** Where the density peaks. */
  modes: Float64Array;
  /** Scales are 1 + lean above the mode and 1 − lean below it, which leaves the density's height as it was. */
  leans: Float64Array;
}

/** One side is at most four times as wide as the other. */
const MOST_LEAN = 0.6;
/** In log likelihood. Chance gains a half. */
const LEAST_GAIN = 6;
const STEPS = 2;

export function noSkew(dimensions: number): Skew {
  return { modes: new Float64Array(dimensions), leans: new Float64Array(dimensions) };
}

/** The squared distance along one axis, of a point that lies `offset` from the mode. */
export function leaningSquare(offset: number, lean: number): number {
  const scaled = lean === 0 ? offset : offset / (offset > 0 ? 1 + lean : 1 - lean);
  return scaled * scaled;
}

/** Along each axis, each whitened point's squared distance from the mode, which scales with the root of its spread. */
export function skewedSquares({ modes, leans }: Skew, points: Columns, spreads: Float64Array): Float64Array[] {
  return points.map((values, k) => {
    const [mode, lean] = [modes[k], leans[k]];
    const squares = new Float64Array(values.length);
    for (let i = 0; i < values.length; i++) squares[i] = leaningSquare(values[i] - mode * Math.sqrt(spreads[i]), lean);
    return squares;
  });
}

/** Improves on `previous`. With S₊ and S₋ the squares on either side of the mode, the scales go as their cube roots. */
export function fitSkew(points: Columns, spreads: Float64Array, weights: Float64Array, previous: Skew): Skew {
  const skew = noSkew(points.length);
  const widths = squareRootsOf(spreads);
  for (const [k, values] of points.entries()) {
    const standard = divide(values, widths);
    const symmetric = sidesAbout(0, standard, weights);
    let [mode, lean, gain] = [previous.modes[k], 0, 0];
    for (let step = 0; step < STEPS; step++) {
      const { above, below } = mode === 0 ? symmetric : sidesAbout(mode, standard, weights);
      const ratio = Math.cbrt(above.squares / below.squares);
      lean = Math.max(-MOST_LEAN, Math.min(MOST_LEAN, 1 - 2 / (ratio + 1)));
      const [up, down] = [(1 + lean) ** -2, (1 - lean) ** -2];
      const squares = up * above.squares + down * below.squares;
      gain =
        ((above.count + below.count) / 2) * Math.log((symmetric.above.squares + symmetric.below.squares) / squares);
      mode += (up * above.total + down * below.total) / (up * above.count + down * below.count);
    }
    if (!(gain > LEAST_GAIN)) continue;
    skew.modes[k] = mode;
    skew.leans[k] = lean;
  }
  return skew;
}

function sidesAbout(mode: number, values: Float64Array, weights: Float64Array) {
  const sums = sumsBySide(mode, values, weights);
  const [below, above] = [0, 3].map((at) => ({ count: sums[at], total: sums[at + 1], squares: sums[at + 2] }));
  return { above, below };
}

/** The weighted sums of 1, the offset and its square: below the mode, and then above it. */
function sumsBySide(mode: number, values: Float64Array, weights: Float64Array): Float64Array {
  const sums = new Float64Array(6);
  for (let i = 0; i < values.length; i++) {
    const offset = values[i] - mode;
    const side = offset > 0 ? 3 : 0;
    sums[side] += weights[i];
    sums[side + 1] += weights[i] * offset;
    sums[side + 2] += weights[i] * offset * offset;
  }
  return sums;
}
