// The cosine of two texts, each taken as the weights of its pieces.
import { PieceSet } from "../columns/pieces.js";
import type { Texts } from "../columns/views.js";
import type { Pairs } from "./comparer.js";

const marked = new PieceSet();

/** `weights` are squared, by piece. The cosine is NaN where either has no text. */
export function measureLikeness(
  a: Texts,
  b: Texts,
  weights: Uint8Array,
  { rows, records }: Pairs,
  cosines: Float64Array,
): void {
  const { starts, values } = b.lists;
  for (let k = 0; k < cosines.length; ) {
    const left = a.codes[rows[k]];
    if (left < 0) {
      cosines[k++] = Number.NaN;
      continue;
    }
    const [first, last] = [a.lists.starts[left], a.lists.starts[left + 1]];
    const length = Math.sqrt(mark(a.lists.values, first, last, weights));
    do {
      const right = b.codes[records[k]];
      cosines[k++] = right < 0 ? Number.NaN : cosineTo(values, starts[right], starts[right + 1], weights, length);
    } while (k < cosines.length && a.codes[rows[k]] === left);
    marked.clear(a.lists.values, first, last);
  }
}

/** Returns the list's squared length. */
function mark(pieces: Int32Array, start: number, end: number, weights: Uint8Array): number {
  let total = 0;
  for (let at = start; at < end; at++) {
    marked.add(pieces[at]);
    total += weights[pieces[at]];
  }
  return total;
}

/** Of a list with the marked one, whose length is given. */
function cosineTo(pieces: Int32Array, start: number, end: number, weights: Uint8Array, length: number): number {
  let shared = 0;
  let total = 0;
  for (let at = start; at < end; at++) {
    const weight = weights[pieces[at]];
    shared += weight & -marked.count(pieces[at]);
    total += weight;
  }
  return shared / (length * Math.sqrt(total));
}
