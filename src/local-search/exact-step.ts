import type { LeastSquares } from "../math/least-squares.js";
import { sortWithinBlocks } from "../math/sort.js";
import { indices } from "../math/take.js";
import { dot, solveTransposed, squaredDistance } from "../math/triangle.js";
import { type Arrangement, type Swap, swapGain } from "./arrangement.js";

/** Up to this many rows, every step reuses the distances between rows of Q: at most 32 MiB. */
const MAX_REMEMBERED_ROWS = 2048;

/** One step of the paper's Algorithm 1: the swap that lowers the objective most, counting the refit that follows it. */
export class ExactStep {
  readonly #arrangement: Arrangement;
  /** Records by block and value. */
  readonly #order: Int32Array;
  /** The rows of Q, each being x R⁻¹. */
  readonly #basis: Float64Array[];
  readonly #lengths: Float64Array;
  readonly #longest: number;
  /** ‖Δq‖² for each pair of rows, 0 until it is needed. */
  readonly #distances?: Float64Array;

  constructor(arrangement: Arrangement, predictors: readonly Float64Array[], { model, triangle }: LeastSquares) {
    const { records, block } = arrangement;
    this.#arrangement = arrangement;
    this.#order = sortWithinBlocks(indices(records.length), block, records);
    this.#basis = Array.from(records, (_, row) =>
      solveTransposed(triangle, Float64Array.of(1, ...predictors.map((column, j) => column[row] - model.centre[j]))),
    );
    this.#lengths = Float64Array.from(this.#basis, (row) => Math.sqrt(dot(row, row)));
    this.#longest = this.#lengths.reduce((longest, length) => Math.max(longest, length), 0);
    if (records.length <= MAX_REMEMBERED_ROWS) this.#distances = new Float64Array(records.length ** 2);
  }

  /** Just the best swap that R allows, if it gains more than `floor`. */
  bestSwaps(fitted: Float64Array, floor: number): Swap[] {
    const { values, holder } = this.#arrangement;
    const best = { first: -1, second: -1, gain: floor };
    const misses = Float64Array.from(this.#order, (record) =>
      Math.abs(values[holder[record]] - fitted[holder[record]]),
    );
    // The worst row goes first: its gain rules out most of the others.
    this.#improve(best, fitted, misses.indexOf(misses.reduce((most, miss) => Math.max(most, miss))));
    for (let position = 0; position < misses.length; position++) this.#improve(best, fitted, position);
    return best.first < 0 ? [] : [best];
  }

  /**
   * Tries the row at `position` with every partner whose residual is no larger than its own, w.
   * A swap gains 2 Δy Δw − c Δy², where c = 2 − ‖Δq‖² and |Δw| ≤ 2 |w|. So it gains at most 4 w² / c, and nothing
   * unless the partner's value lies on the side of the fitted one and within 4 |w| / c.
   */
  #improve(best: Swap, fitted: Float64Array, position: number): void {
    const { values, holder, block } = this.#arrangement;
    const order = this.#order;
    const first = holder[order[position]];
    const residual = values[first] - fitted[first];
    const leastCurvature = 2 - (this.#lengths[first] + this.#longest) ** 2;
    if (4 * residual ** 2 <= best.gain * leastCurvature) return;
    const direction = residual > 0 ? -1 : 1;
    for (let next = position + direction; next >= 0 && next < order.length; next += direction) {
      const second = holder[order[next]];
      const change = Math.abs(values[second] - values[first]);
      if (block[second] !== block[first] || change * leastCurvature >= 4 * Math.abs(residual)) return;
      // The refit adds Δy² ‖Δq‖², and the lengths of the two rows of Q bound that without a loop.
      const unfitted = swapGain(values, fitted, first, second);
      if (unfitted + (change * (this.#lengths[first] + this.#lengths[second])) ** 2 <= best.gain) continue;
      const gain = unfitted + change ** 2 * this.#distance(first, second);
      if (gain > best.gain && this.#arrangement.allows(first, second)) Object.assign(best, { first, second, gain });
    }
  }

  #distance(first: number, second: number): number {
    const basis = this.#basis;
    if (!this.#distances) return squaredDistance(basis[first], basis[second]);
    const pair = first * basis.length + second;
    this.#distances[pair] ||= squaredDistance(basis[first], basis[second]);
    return this.#distances[pair];
  }
}
