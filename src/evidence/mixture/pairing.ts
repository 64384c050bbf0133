// The noise's density for pairs of a row and a record.

import { type Columns, divide, residualsOf, squareRootsOf } from "../../math/columns.js";
import { bend, spreadsOf } from "./curves.js";
import { logDensitiesAndDistances } from "./density.js";
import type { Noise } from "./noise.js";
import { leaningSquare } from "./skew.js";
import { logPeak, whiten } from "./student.js";

const LARGEST_BASE = 1e300;

/** What a `Pairing` would say of each row with the record beside it, many times faster. */
export function pairInOrder(noise: Noise, fitted: Columns, records: Columns) {
  const component = { ...noise, share: 1, centre: new Float64Array(records.length) };
  const expected = bend(noise.bends, fitted);
  const spreads = spreadsOf(noise.spreads, fitted);
  if (noise.spreads.length === 0) return { ...logDensitiesAndDistances(component, records, expected), spreads };
  const widths = squareRootsOf(spreads);
  const standardised = residualsOf(records, expected).map((values) => divide(values, widths));
  const { logDensities, distances } = logDensitiesAndDistances(component, standardised);
  subtractLogs(logDensities, spreads, records.length / 2);
  return { logDensities, distances, spreads };
}

function subtractLogs(totals: Float64Array, values: Float64Array, times: number): void {
  for (let i = 0; i < totals.length; i++) totals[i] -= times * Math.log(values[i]);
}

/** Some rows and some records, and how well any of those records would suit any of those rows. */
export class Pairing {
  readonly noise: Noise;
  /** Each row's likeliest record, and each actual record, on axes that make the noise round. */
  readonly expected: Float64Array[];
  readonly held: Float64Array[];
  /** For each row, the factor on the noise's variance. */
  readonly spreads: Float64Array;
  /** For each row, `logDensity` of a record that suits it perfectly. */
  readonly logPeaks: Float64Array;
  readonly #exponent: number;

  /** Both are given as the responses that the noise describes. */
  constructor(noise: Noise, fitted: Columns, records: Columns) {
    const { root, degrees, separateTails, skew } = noise;
    const spreads = spreadsOf(noise.spreads, fitted);
    const expected = whiten(root, bend(noise.bends, fitted));
    for (const [k, mode] of skew.modes.entries()) {
      if (mode !== 0) for (let i = 0; i < spreads.length; i++) expected[k][i] += mode * Math.sqrt(spreads[i]);
    }
    const logPeaks = new Float64Array(spreads.length).fill(logPeak(noise));
    if (noise.spreads.length > 0) subtractLogs(logPeaks, spreads, root.length / 2);
    this.noise = noise;
    this.expected = expected;
    this.held = whiten(root, records);
    this.spreads = spreads;
    this.logPeaks = logPeaks;
    this.#exponent = (degrees + (separateTails ? 1 : root.length)) / 2;
  }

  /** Squared, in units of the row's noise. */
  distance(row: number, record: number): number {
    let distance = 0;
    for (let k = 0; k < this.held.length; k++) distance += this.#square(row, record, k);
    return distance / this.spreads[row];
  }

  /** log p(y | x) = log peak − exponent · log(1 + Σ zₖ²/ν), or with separate tails log Π (1 + zₖ²/ν). NaN if missing. */
  logDensity(row: number, record: number): number {
    const { degrees, separateTails } = this.noise;
    const unit = 1 / (degrees * this.spreads[row]);
    let base = 1;
    for (let k = 0; k < this.held.length; k++) base += this.#square(row, record, k) * unit * (separateTails ? base : 1);
    return this.logPeaks[row] - this.#exponent * Math.log(Math.min(base, LARGEST_BASE));
  }

  #square(row: number, record: number, axis: number): number {
    return leaningSquare(this.held[axis][record] - this.expected[axis][row], this.noise.skew.leans[axis]);
  }
}
