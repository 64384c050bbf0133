import { logBackground, logClusters } from "../evidence/mixture/background.js";
import { evidenceOf, type Mixture } from "../evidence/mixture/mixture.js";
import { Pairing, pairInOrder } from "../evidence/mixture/pairing.js";
import { type Columns, sliceColumns, subtract } from "../math/columns.js";
import type { Lens } from "./lens.js";

/** Even inside a run, at least this share of rows is taken to be wrong for other reasons. */
const LEAST_SCATTER = 0.01;

/** Consecutive rows. Missing values are NaN. */
export interface Window {
  firstRow: number;
  fitted: Columns;
  observed: Columns;
  /** The rows' evidence at offset 0, before any bound, if it is known already. */
  logRatios?: Float64Array;
}

/** For some consecutive rows: the log likelihood ratio, against chance, that a row's record stands at an offset. */
export class Evidence {
  readonly #firstRow: number;
  readonly #trust: number;
  readonly #mixture: Mixture;
  readonly #fitted: Columns;
  readonly #observed: Columns;
  readonly #logRatios?: Float64Array;
  readonly #floor: number;
  readonly #ceiling: number;
  /** Most stretches are never asked about other offsets, or about single rows. */
  #knownChances?: Float64Array;
  #pairing?: Pairing;

  /** No single row gives more than `ceiling`. */
  constructor(lens: Lens, window: Window, ceiling: number) {
    const { mixture } = lens;
    const view = (columns: Columns) =>
      evidenceOf(mixture, columns).map((values) => difference(values, lens.differences));
    this.#firstRow = window.firstRow + lens.differences;
    this.#trust = lens.trust;
    this.#mixture = mixture;
    this.#fitted = view(window.fitted);
    this.#observed = view(window.observed);
    this.#logRatios = window.logRatios;
    this.#floor = Math.log(Math.max(mixture.rate, LEAST_SCATTER));
    this.#ceiling = ceiling;
  }

  /** 0 where either row is missing. */
  at(row: number, offset: number): number {
    const owner = row - this.#firstRow;
    const holder = owner + offset;
    if (Math.min(owner, holder) < 0 || Math.max(owner, holder) >= this.#observed[0].length) return 0;
    this.#pairing ??= new Pairing(this.#mixture.noise, this.#fitted, this.#observed);
    return this.#weigh(this.#pairing.logDensity(owner, holder) - this.#logChances[holder]);
  }

  /** For rows `start` to `end - 1`. */
  along(start: number, end: number, offset: number): Float64Array {
    const values = new Float64Array(end - start);
    const origin = start - this.#firstRow;
    const first = Math.max(origin, 0, -offset);
    const last = Math.min(end - this.#firstRow, this.#observed[0].length - Math.max(offset, 0));
    if (first >= last) return values;
    this.#weighAll(this.#ratiosAlong(first, last, offset), values.subarray(first - origin));
    return values;
  }

  get #logChances(): Float64Array {
    // Known ratios allow for wild values, and so must those that are compared with them.
    this.#knownChances ??= (this.#logRatios ? logBackground : logClusters)(this.#mixture.background, this.#observed);
    return this.#knownChances;
  }

  #ratiosAlong(first: number, last: number, offset: number): Float64Array {
    if (offset === 0 && this.#logRatios) return this.#logRatios.subarray(first, last);
    const held = sliceColumns(this.#observed, first + offset, last + offset);
    const { logDensities } = pairInOrder(this.#mixture.noise, sliceColumns(this.#fitted, first, last), held);
    return subtract(logDensities, this.#logChances.subarray(first + offset), 1, logDensities);
  }

  #weighAll(logRatios: Float64Array, target: Float64Array): void {
    for (let k = 0; k < logRatios.length; k++) target[k] = this.#weigh(logRatios[k]);
  }

  #weigh(logRatio: number): number {
    return this.#trust * Math.max(this.#floor, Math.min(this.#ceiling, logRatio)) || 0;
  }
}

function difference(values: Float64Array, times: number): Float64Array {
  return times === 0 ? values : difference(subtract(values.subarray(1), values), times - 1);
}
