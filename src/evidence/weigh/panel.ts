// Learned evidence, and the witness that it makes: a weighted sum of comparisons, calibrated to log L.
import { subtract } from "../../math/columns.js";
import { countUpTo } from "../../math/quantiles.js";
import { indices } from "../../math/take.js";
import type { Side } from "../../table/side.js";
import { Views } from "../columns/views.js";
import type { Comparer, Pairs } from "../compare/comparer.js";
import { CandidateFinder, type Searcher } from "../search/search.js";
import type { Candidates, Reason, Search, Witness } from "../witness.js";
import { applyCalibration, type Calibration } from "./calibration.js";
import { bindComparison, type Comparison } from "./comparisons.js";

/** Plain JSON, of a size that does not grow with the table. */
export interface Evidence {
  /** The strongest first. None where the sides show no relation. */
  comparisons: Weighted[];
  calibration: Calibration;
  /** The share of wrong rows among those that it was learned from. */
  rate: number;
  /** The most that it could be. */
  highestRate: number;
  /** Evenly spaced quantiles of the right rows' log L. */
  typical: number[];
  /** Where it was learned in small blocks. L is then against a record from anywhere in the table. */
  smallBlocks?: SmallBlocks;
}

export interface SmallBlocks {
  /** The share of rows that held another record of their block, by `sizeClassOf`. None if no such row showed. */
  rates: number[];
  /** The most that it could be, over all sizes. */
  highestRate: number;
  /** The log L that a record has with another row of its block: usually, and at most but for a few. */
  usual: number;
  confusable: number;
}

/** Blocks of 2 rows, of 3 or 4, of 5 to 8, and so on. */
export const sizeClassOf = (size: number) => Math.ceil(Math.log2(size)) - 1;

export interface Weighted {
  comparison: Comparison;
  /** On its log L. Comparisons that repeat each other share a weight of about 1. */
  weight: number;
  /** What it adds to a true link's score, on average. */
  strength: number;
}

/** For any rows against any records. Equal records share an id. */
export function witnessOf(evidence: Evidence, rows: Side, records: Side, recordIds?: ArrayLike<number>): Panel {
  const [left, right] = [new Views(rows), new Views(records)];
  const comparers = evidence.comparisons.map(({ comparison }) => bindComparison(comparison, left, right));
  return new Panel(evidence, comparers, { left, right, recordIds });
}

export class Panel implements Witness, Searcher {
  readonly comparers: readonly Comparer[];
  readonly recordIds?: ArrayLike<number>;
  readonly #evidence: Evidence;
  readonly #typical: Float64Array;
  readonly #emptyRows: Uint8Array;
  readonly #emptyRecords: Uint8Array;
  readonly #pair: Pairs = { rows: new Int32Array(1), records: new Int32Array(1) };
  #parts = new Float64Array(1);
  #axes?: ({ rows: Float64Array; records: Float64Array } | undefined)[];

  constructor(
    evidence: Evidence,
    comparers: readonly Comparer[],
    of: { left: Views; right: Views; recordIds?: ArrayLike<number> },
  ) {
    this.comparers = comparers;
    this.recordIds = of.recordIds;
    this.#evidence = evidence;
    this.#typical = Float64Array.from(evidence.typical);
    this.#emptyRows = of.left.empty();
    this.#emptyRecords = of.right.empty();
  }

  logRatio(row: number, record: number): number {
    this.#pair.rows[0] = row;
    this.#pair.records[0] = record;
    return this.score(this.#pair)[0];
  }

  /** log L of many pairs at once. Where no comparison has its values, it is `silent`. */
  score(pairs: Pairs, silent = 0): Float64Array {
    const { rows, records } = pairs;
    const totals = new Float64Array(rows.length);
    if (this.#parts.length !== rows.length) this.#parts = new Float64Array(rows.length);
    const parts = this.#parts;
    for (let j = 0; j < this.comparers.length; j++) {
      this.comparers[j].compare(pairs, parts);
      subtract(totals, parts, -this.#evidence.comparisons[j].weight, totals);
    }
    for (let k = 0; k < totals.length; k++) {
      if (totals[k] === 0 || this.#emptyRows[rows[k]] || this.#emptyRecords[records[k]]) totals[k] = Number.NaN;
    }
    applyCalibration(this.#evidence.calibration, totals);
    for (let k = 0; k < totals.length; k++) if (Number.isNaN(totals[k])) totals[k] = silent;
    return totals;
  }

  shareBelow(logRatio: number): number {
    return (countUpTo(this.#typical, logRatio) + 0.5) / (this.#typical.length + 1);
  }

  candidates(search: Search): Candidates {
    return this.finder(search).list(0, search.rowBorders.at(-1) ?? 0);
  }

  finder(search: Search): CandidateFinder {
    const rows = indices(search.rowBorders.at(-1) ?? 0);
    const isSquare = search.rowBorders === search.recordBorders;
    return new CandidateFinder(this, search, rows, isSquare ? rows : indices(search.recordBorders.at(-1) ?? 0));
  }

  reasons(row: number, record: number): Reason[] {
    if (this.#emptyRows[row] || this.#emptyRecords[record]) return [];
    const [pair, part] = [{ rows: Int32Array.of(row), records: Int32Array.of(record) }, new Float64Array(1)];
    this.#axes ??= this.comparers.map((comparer) => comparer.axis?.());
    const reasons = totalByDescription(this.#evidence, ({ weight }, j) => {
      this.comparers[j].compare(pair, part);
      return { logRatio: weight * part[0], residual: this.comparers[j].residual?.(row, record) };
    }).filter(({ logRatio }) => logRatio !== 0);
    for (const [j, axis] of this.#axes.entries()) {
      const reason = reasons.find(
        ({ description }) => description === this.#evidence.comparisons[j].comparison.description,
      );
      if (reason && axis) reason.residual ??= axis.records[record] - axis.rows[row];
    }
    return reasons;
  }
}

/** Several comparisons may see one relation, and so say the same. The strongest of them gives the rest of the reason. */
export function totalByDescription(
  { comparisons }: Evidence,
  measure: (weighted: Weighted, place: number) => Pick<Reason, "logRatio" | "residual">,
): Reason[] {
  const reasons = new Map<string, Reason>();
  for (const [place, weighted] of comparisons.entries()) {
    const { description, columns } = weighted.comparison;
    const [measured, known] = [measure(weighted, place), reasons.get(description)];
    if (known) known.logRatio += measured.logRatio;
    else reasons.set(description, { description, columns, ...measured });
  }
  return [...reasons.values()];
}
