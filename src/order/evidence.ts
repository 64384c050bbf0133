import { logClusters } from "../mixture/background.js";
import { type Columns, sliceColumns, subtract } from "../mixture/columns.js";
import { evidenceOf } from "../mixture/mixture.js";
import type { Noise } from "../mixture/noise/noise.js";
import { Pairing, pairInOrder } from "../mixture/noise/pairing.js";
import type { Lens } from "./lens.js";

/** Even inside a run, at least this share of rows is taken to be wrong for other reasons. */
const LEAST_SCATTER = 0.01;

/** Consecutive rows. Missing values are NaN. */
export interface Window {
  firstRow: number;
  fitted: Columns;
  observed: Columns;
}

/** For some consecutive rows: the log likelihood ratio, against chance, that a row's record stands at an offset. */
export class Evidence {
  readonly #firstRow: number;
  readonly #trust: number;
  readonly #noise: Noise;
  readonly #fitted: Columns;
  readonly #observed: Columns;
  readonly #logChances: Float64Array;
  readonly #floor: number;
  readonly #ceiling: number;
  /** Most stretches are never asked about single rows. */
  #pairing?: Pairing;

  /** No single row gives more than `ceiling`. */
  constructor(lens: Lens, window: Window, ceiling: number) {
    const { mixture } = lens;
    const view = (columns: Columns) =>
      evidenceOf(mixture, columns).map((values) => difference(values, lens.differences));
    this.#firstRow = window.firstRow + lens.differences;
    this.#trust = lens.trust;
    this.#noise = mixture.noise;
    this.#fitted = view(window.fitted);
    this.#observed = view(window.observed);
    this.#logChances = logClusters(mixture.background, this.#observed);
    this.#floor = Math.log(Math.max(mixture.rate, LEAST_SCATTER));
    this.#ceiling = ceiling;
  }

  /** 0 where either row is missing. */
  at(row: number, offset: number): number {
    const owner = row - this.#firstRow;
    const holder = owner + offset;
    if (Math.min(owner, holder) < 0 || Math.max(owner, holder) >= this.#logChances.length) return 0;
    this.#pairing ??= new Pairing(this.#noise, this.#fitted, this.#observed);
    return this.#weigh(this.#pairing.logDensity(owner, holder), holder);
  }

  /** For rows `start` to `end - 1`. */
  along(start: number, end: number, offset: number): Float64Array {
    const values = new Float64Array(end - start);
    const origin = start - this.#firstRow;
    const first = Math.max(origin, 0, -offset);
    const last = Math.min(end - this.#firstRow, this.#logChances.length - Math.max(offset, 0));
    if (first >= last) return values;
    const held = sliceColumns(this.#observed, first + offset, last + offset);
    const { logDensities } = pairInOrder(this.#noise, sliceColumns(this.#fitted, first, last), held);
    this.#weighAll(logDensities, first + offset, values.subarray(first - origin));
    return values;
  }

  #weighAll(logDensities: Float64Array, firstHolder: number, target: Float64Array): void {
    for (let k = 0; k < logDensities.length; k++) target[k] = this.#weigh(logDensities[k], firstHolder + k);
  }

  #weigh(logDensity: number, holder: number): number {
    return this.#trust * Math.max(this.#floor, Math.min(this.#ceiling, logDensity - this.#logChances[holder])) || 0;
  }
}

function difference(values: Float64Array, times: number): Float64Array {
  return times === 0 ? values : difference(subtract(values.subarray(1), values), times - 1);
}
