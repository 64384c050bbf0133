import { indices } from "../../../src/math/take.js";
import {
  concatValues,
  endOf,
  noValues,
  startOf,
  takeValues,
  type Values,
  valueAt,
  viewAs,
} from "../encoding/values.js";
import { Physical, type Statistics } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import type { Cells } from "./cells.js";
import { integerAt, isUnsigned, numbersOf } from "./numbers.js";

/** Longer bounds would swell the footer, so such a chunk has none, as with Arrow's writer. */
const MAX_BOUND_BYTES = 4096;

/** The statistics of a chunk, gathered piece by piece. */
export class Tally {
  readonly #leaf: Leaf;
  #nullCount = 0;
  #nanCount = 0;
  /** The least and the greatest value so far, which may be one, or neither. */
  #bounds: Values;

  constructor(leaf: Leaf) {
    this.#leaf = leaf;
    this.#bounds = noValues(leaf.width);
  }

  /** `distinct` may leave out repeats of the values. */
  add({ count, values }: Cells, distinct = values): void {
    const { meaning, order } = this.#leaf;
    this.#nullCount += count - values.count;
    if (meaning.kind === "float") this.#nanCount += countNaNs(numbersOf(values, this.#leaf));
    // In the type's order, readers differ on where NaN sorts, so any bounds would make some skip rows that match.
    if (order === "none" || (order === "type" && this.#nanCount > 0)) this.#bounds = noValues(this.#leaf.width);
    else this.#bounds = this.#boundsOf(concatValues([this.#bounds, this.#boundsOf(distinct)]));
  }

  finish(): Statistics {
    const { meaning, type } = this.#leaf;
    const isFloat = meaning.kind === "float";
    const counts = { nullCount: this.#nullCount, nanCount: isFloat ? this.#nanCount : undefined };
    if (this.#bounds.count === 0) return counts;
    const [min, max] = [0, this.#bounds.count - 1].map((k) => new Uint8Array(valueAt(this.#bounds, k)));
    if (Math.max(min.length, max.length) > MAX_BOUND_BYTES) return counts;
    if (this.#leaf.order === "total") return { ...counts, min, max };
    if (isFloat) {
      // A bound of zero must cover both zeros.
      const [least, greatest] = numbersOf(this.#bounds, this.#leaf);
      if (least === 0) min[min.length - 1] = 0x80;
      if (greatest === 0) max[max.length - 1] = 0;
    }
    // Old readers know only the legacy fields, and compare them as signed numbers.
    const isSignedNumber = type < Physical.BYTE_ARRAY && !isUnsigned(this.#leaf);
    return { ...counts, min, max, ...(isSignedNumber && { legacyMin: min, legacyMax: max }) };
  }

  #boundsOf(values: Values): Values {
    if (values.count === 0) return values;
    const { meaning, type } = this.#leaf;
    if (this.#leaf.order === "total") return boundsInTotalOrder(values, numbersOf(values, this.#leaf));
    if (type === Physical.INT64) return takeValues(values, extremesOfInt64(values, isUnsigned(this.#leaf)));
    if (type === Physical.BOOLEAN)
      return takeValues(
        values,
        Int32Array.of(values.bytes.indexOf(0), values.bytes.indexOf(1)).filter((k) => k >= 0),
      );
    if (meaning.kind === "float" || type < Physical.BYTE_ARRAY) {
      return takeValues(values, extremesOfNumbers(numbersOf(values, this.#leaf)));
    }
    if (meaning.kind === "decimal" && type === Physical.BYTE_ARRAY) {
      const digits = Array.from({ length: values.count }, (_, k) => integerAt(values, k, this.#leaf));
      return takeValues(
        values,
        extremesBy(values.count, (a, b) => digits[a] < digits[b]),
      );
    }
    const signBit = meaning.kind === "decimal" ? 0x80 : 0;
    return takeValues(
      values,
      extremesBy(values.count, (a, b) => bytesPrecede(values, a, b, signBit)),
    );
  }
}

function countNaNs(numbers: Float64Array): number {
  let count = 0;
  for (let k = 0; k < numbers.length; k++) if (Number.isNaN(numbers[k])) count++;
  return count;
}

/** None of them is NaN. */
function extremesOfNumbers(numbers: Float64Array): Int32Array {
  let least = 0;
  let greatest = 0;
  for (let k = 0, low = numbers[0], high = low; k < numbers.length; k++) {
    if (numbers[k] >= low && numbers[k] <= high) continue;
    if (numbers[k] < low) least = k;
    else greatest = k;
    low = numbers[least];
    high = numbers[greatest];
  }
  return Int32Array.of(least, greatest);
}

/** As parquet.thrift has it for IEEE_754_TOTAL_ORDER: -0 precedes +0, and NaNs count only where nothing else does. */
function boundsInTotalOrder(all: Values, numbers: Float64Array): Values {
  const ordinary = indices(all.count).filter((k) => !Number.isNaN(numbers[k]));
  const values = ordinary.length > 0 ? takeValues(all, ordinary) : all;
  const { bytes, width } = values;
  // Floats are a sign and a magnitude, with the highest byte last.
  const precedes = (a: number, b: number) => {
    const [signA, signB] = [bytes[(a + 1) * width - 1] >> 7, bytes[(b + 1) * width - 1] >> 7];
    if (signA !== signB) return signA > signB;
    for (let k = width - 1; k >= 0; k--) {
      const step = bytes[b * width + k] - bytes[a * width + k];
      if (step !== 0) return signA ? step < 0 : step > 0;
    }
    return false;
  };
  return takeValues(values, extremesBy(values.count, precedes));
}

function extremesBy(count: number, precedes: (a: number, b: number) => boolean): Int32Array {
  let [least, greatest] = [0, 0];
  for (let k = 1; k < count; k++) {
    if (precedes(k, least)) least = k;
    else if (precedes(greatest, k)) greatest = k;
  }
  return Int32Array.of(least, greatest);
}

function extremesOfInt64(values: Values, unsigned: boolean): Int32Array {
  const words = viewAs(Int32Array, values);
  // Flipping the top bit turns unsigned order into signed order.
  const flip = unsigned ? 1 << 31 : 0;
  let [least, greatest] = [0, 0];
  for (let k = 2; k < words.length; k += 2) {
    if (precedesInt64(words, k, least, flip)) least = k;
    else if (precedesInt64(words, greatest, k, flip)) greatest = k;
  }
  return Int32Array.of(least / 2, greatest / 2);
}

function precedesInt64(words: Int32Array, a: number, b: number, flip: number): boolean {
  return words[a + 1] === words[b + 1]
    ? words[a] >>> 0 < words[b] >>> 0
    : (words[a + 1] ^ flip) < (words[b + 1] ^ flip);
}

/** Byte by byte as unsigned numbers, once `signBit` is flipped in the first. */
function bytesPrecede(values: Values, a: number, b: number, signBit: number): boolean {
  const { bytes } = values;
  const startA = startOf(values, a);
  const startB = startOf(values, b);
  const lengthA = endOf(values, a) - startA;
  const lengthB = endOf(values, b) - startB;
  const shared = startA === startB ? 0 : Math.min(lengthA, lengthB);
  for (let k = 0, flip = signBit; k < shared; k++, flip = 0) {
    if (bytes[startA + k] !== bytes[startB + k]) return (bytes[startA + k] ^ flip) < (bytes[startB + k] ^ flip);
  }
  return lengthA < lengthB;
}
