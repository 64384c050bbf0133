import type { Columns } from "./columns.js";
import { indices } from "./take.js";

const LEAF_SIZE = 12;

/** Nearest neighbours among a range of points. Several ranges may share one tree, each after its own `build`. */
export class KdTree {
  /** After `search`: the first `found` entries are the nearest points and their squared distances, nearest first. */
  readonly nearest: Int32Array;
  readonly distances: Float64Array;
  found = 0;

  readonly #dimensions: number;
  /** The points in tree order, one after the other, and where each came from. */
  readonly #points: Float64Array;
  readonly #ids: Int32Array;
  /** The axis and value at which a node is cut, kept at the position of its median. */
  readonly #axes: Uint16Array;
  readonly #cuts: Float64Array;

  readonly #query: Float64Array;
  /** How far the query lies outside the current node, along each axis. */
  readonly #gaps: Float64Array;
  #radius = 0;
  #leavesLeft = 0;
  #nearestUnseen = 0;

  constructor(points: Columns, neighbours: number) {
    const [count, dimensions] = [points[0].length, points.length];
    this.#dimensions = dimensions;
    this.#points = new Float64Array(count * dimensions);
    for (const [k, values] of points.entries()) {
      for (let point = 0; point < count; point++) this.#points[point * dimensions + k] = values[point];
    }
    this.#ids = indices(count);
    this.#axes = new Uint16Array(count);
    this.#cuts = new Float64Array(count);
    this.#query = new Float64Array(dimensions);
    this.#gaps = new Float64Array(dimensions);
    this.nearest = new Int32Array(neighbours);
    this.distances = new Float64Array(neighbours);
  }

  build(start: number, end: number): void {
    if (end - start <= LEAF_SIZE) return;
    const middle = (start + end) >> 1;
    const axis = this.#widestAxis(start, end);
    this.#select(start, end - 1, middle, axis);
    this.#axes[middle] = axis;
    this.#cuts[middle] = this.#points[middle * this.#dimensions + axis];
    this.build(start, middle);
    this.build(middle, end);
  }

  /**
   * Looks near point `query` of `queries`, no further than `radius` and in at most `leaves` leaves.
   * Returns the squared distance within which no point was left out.
   */
  search(queries: Columns, query: number, start: number, end: number, radius: number, leaves: number): number {
    for (let k = 0; k < this.#dimensions; k++) this.#query[k] = queries[k][query];
    this.found = 0;
    this.#radius = radius;
    this.#leavesLeft = leaves;
    this.#nearestUnseen = Infinity;
    this.#visit(start, end, 0);
    const isCrowded = end - start > this.found && this.found === this.nearest.length;
    return Math.min(this.#nearestUnseen, isCrowded ? this.distances[this.found - 1] : Infinity);
  }

  /** How many of the points that `search` found lie within this squared distance. */
  countWithin(radius: number): number {
    let count = 0;
    while (count < this.found && this.distances[count] <= radius) count++;
    return count;
  }

  #visit(start: number, end: number, distance: number): void {
    if (end - start <= LEAF_SIZE) {
      this.#scan(start, end);
      return;
    }
    const middle = (start + end) >> 1;
    const axis = this.#axes[middle];
    const gap = this.#query[axis] - this.#cuts[middle];
    this.#visit(gap < 0 ? start : middle, gap < 0 ? middle : end, distance);

    const outerGap = this.#gaps[axis];
    const across = distance - outerGap * outerGap + gap * gap;
    if (this.found === this.nearest.length && across >= this.distances[this.found - 1]) return;
    if (across > this.#radius || this.#leavesLeft <= 0) {
      this.#nearestUnseen = Math.min(this.#nearestUnseen, across);
      return;
    }
    this.#gaps[axis] = gap;
    this.#visit(gap < 0 ? middle : start, gap < 0 ? end : middle, across);
    this.#gaps[axis] = outerGap;
  }

  #scan(start: number, end: number): void {
    const { nearest, distances } = this;
    const points = this.#points;
    const query = this.#query;
    this.#leavesLeft--;
    for (let point = start; point < end; point++) {
      let distance = 0;
      for (let k = 0; k < query.length; k++) distance += (query[k] - points[point * query.length + k]) ** 2;
      if (this.found < nearest.length) this.found++;
      else if (distance >= distances[this.found - 1]) continue;
      let place = this.found - 1;
      for (; place > 0 && distances[place - 1] > distance; place--) {
        distances[place] = distances[place - 1];
        nearest[place] = nearest[place - 1];
      }
      distances[place] = distance;
      nearest[place] = this.#ids[point];
    }
  }

  /** Judged on a few points. */
  #widestAxis(start: number, end: number): number {
    const step = Math.ceil((end - start) / LEAF_SIZE);
    let widest = 0;
    let widestRange = 0;
    for (let axis = 0; axis < this.#dimensions; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let point = start; point < end; point += step) {
        low = Math.min(low, this.#points[point * this.#dimensions + axis]);
        high = Math.max(high, this.#points[point * this.#dimensions + axis]);
      }
      if (high - low <= widestRange) continue;
      widest = axis;
      widestRange = high - low;
    }
    return widest;
  }

  /** Hoare's selection, which stays linear when values are tied. */
  #select(first: number, last: number, rank: number, axis: number): void {
    const points = this.#points;
    const dimensions = this.#dimensions;
    while (first < last) {
      const pivot = points[rank * dimensions + axis];
      let left = first;
      let right = last;
      while (left <= right) {
        while (points[left * dimensions + axis] < pivot) left++;
        while (points[right * dimensions + axis] > pivot) right--;
        if (left <= right) this.#exchange(left++, right--);
      }
      if (right < rank) first = left;
      if (rank < left) last = right;
    }
  }

  #exchange(a: number, b: number): void {
    const id = this.#ids[a];
    this.#ids[a] = this.#ids[b];
    this.#ids[b] = id;
    for (let k = 0; k < this.#dimensions; k++) {
      const value = this.#points[a * this.#dimensions + k];
      this.#points[a * this.#dimensions + k] = this.#points[b * this.#dimensions + k];
      this.#points[b * this.#dimensions + k] = value;
    }
  }
}
