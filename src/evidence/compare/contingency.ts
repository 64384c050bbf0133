// Counts which values of two categories go together. With n the trusted rows that hold a value or a pair, p the share
// of records that hold b, and g the weight of the belief that they are unrelated:
//
//     L = (n(a, b) / p(b) + g) / (n(a) + g)
import { Dictionary } from "../../math/dictionary.js";
import type { Levels } from "../columns/views.js";
import { DEFIANT_SHARE } from "./comparer.js";

const PRIOR_WEIGHTS = [0.05, 0.3, 1.5, 6, 25, 100, 400];
/** Even in a long tail, right rows show no more pairs once than this for each that they show twice. */
const ONCE_FOR_TWICE = 5;

/** How often each of some things was seen, and the sum of the trust in those sightings. */
class Sightings {
  readonly counts: Int32Array;
  readonly trust: Float64Array;

  constructor(size: number) {
    this.counts = new Int32Array(size);
    this.trust = new Float64Array(size);
  }

  add(code: number, trust: number): void {
    this.counts[code]++;
    this.trust[code] += trust;
  }

  lessOne(code: number): number {
    return this.trust[code] * (1 - 1 / this.counts[code]);
  }
}

/** Which values go together in the rows that `trust` covers. */
export class Contingency {
  readonly lefts: Sightings;
  readonly rights: Sightings;
  readonly pairs: Sightings;
  /** For each row, its pair, or -1. For each pair, its two values. */
  readonly pairOfRow: Int32Array;
  readonly leftOf: Int32Array;
  readonly rightOf: Int32Array;
  #rows = 0;
  #trusted = 0;

  constructor(a: Levels, b: Levels, trust: Float64Array) {
    const width = b.keys.length;
    const most = Math.min(trust.length, a.keys.length * width);
    const numbers = new Dictionary(most);
    [this.lefts, this.rights, this.pairs] = [a.keys.length, width, most].map((size) => new Sightings(size));
    this.pairOfRow = new Int32Array(trust.length).fill(-1);
    for (let row = 0; row < trust.length; row++) {
      if (a.codes[row] < 0 || b.codes[row] < 0) continue;
      this.pairOfRow[row] = numbers.add(a.codes[row] * width + b.codes[row]);
      this.lefts.add(a.codes[row], trust[row]);
      this.rights.add(b.codes[row], trust[row]);
      this.pairs.add(this.pairOfRow[row], trust[row]);
      this.#rows++;
      this.#trusted += trust[row];
    }
    const codes = numbers.keys();
    [this.leftOf, this.rightOf] = [codes.map((code) => code / width), codes.map((code) => code % width)];
  }

  /** Whether both its values were seen more than once. */
  isKnown(pair: number): boolean {
    return this.lefts.counts[this.leftOf[pair]] > 1 && this.rights.counts[this.rightOf[pair]] > 1;
  }

  /** With `sightings` as n(a, b). */
  logRatio(pair: number, sightings: number, prior: number): number {
    const lift = (sightings * (this.#rows - 1)) / (this.rights.counts[this.rightOf[pair]] - 1);
    return logRatioOf(lift, this.lefts.lessOne(this.leftOf[pair]), prior);
  }

  /**
   * The share of right rows whose pair no other row has, as a rare route has. Wrong rows seldom show one pair twice, so
   * pairs that are seen twice, among values that have other partners, show that rare ones are usual.
   */
  novelty(): number {
    let [once, twice] = [0, 0];
    for (let pair = 0; pair < this.leftOf.length; pair++) {
      const count = this.pairs.counts[pair];
      if (2 * count > Math.min(this.lefts.counts[this.leftOf[pair]], this.rights.counts[this.rightOf[pair]])) continue;
      if (count === 1) once++;
      else if (count === 2) twice++;
    }
    return Math.min(ONCE_FOR_TWICE * twice, once) / this.pairOfRow.length;
  }

  /** The g with the highest mean log L, which has one peak. */
  bestPrior(): { prior: number; gain: number } {
    let best = { prior: 0, gain: -Infinity };
    for (const prior of PRIOR_WEIGHTS.toReversed()) {
      let total = 0;
      for (let pair = 0; pair < this.leftOf.length; pair++) {
        if (this.isKnown(pair)) total += this.pairs.trust[pair] * this.logRatio(pair, this.pairs.lessOne(pair), prior);
      }
      const gain = total / (this.#trusted + 1);
      if (gain <= best.gain) break;
      best = { prior, gain };
    }
    return best;
  }
}

export function logRatioOf(lift: number, rows: number, prior: number): number {
  return Math.log(((1 - DEFIANT_SHARE) * (lift + prior)) / (rows + prior) + DEFIANT_SHARE);
}
