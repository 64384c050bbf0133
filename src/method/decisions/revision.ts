// Changes to a few rows of findings that lie in scratch. Only those rows are held in memory.
import type { Executor } from "../../exec/executor.js";
import type { Scratch } from "../../exec/scratch.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { ALL_STATUSES, type AnyStatus, type Findings } from "../findings.js";
import { overlay } from "../reordering.js";
import { partsOf, rowCountOf, seriesOf, valuesAt } from "../series.js";

export interface Label {
  source: number;
  status: AnyStatus;
  /** The probability that the row came in wrong, and that it is right now. */
  wrong: number;
  confidence: number;
}

export interface RowState {
  row: number;
  /** The record that it holds now. */
  source: number;
  /** As the repair left it. */
  was: Label;
}

type Verdict = RowState & Label & { isReviewed: boolean };

const STAGE = "deciding";

export class Revision {
  readonly #findings: Findings;
  readonly #scratch: Scratch;
  readonly #byRow: Map<number, RowState>;
  readonly #byRecord: Map<number, RowState>;
  #changedRows: number;
  #swaps = 0;

  private constructor(findings: Findings, states: RowState[], scratch: Scratch) {
    this.#findings = findings;
    this.#scratch = scratch;
    this.#byRow = new Map(states.map((state) => [state.row, state]));
    this.#byRecord = new Map(states.map((state) => [state.source, state]));
    this.#changedRows = findings.counts.rematched + findings.counts.displaced;
  }

  /** Loads these rows, and the holders of these records and of the rows' own. */
  static async of(findings: Findings, rows: number[], records: number[], executor: Executor): Promise<Revision> {
    const { sourceRow, status, mismatchProbability, confidence } = findings.rows;
    const [named, wanted] = [new Set(rows), new Set([...rows, ...records])];
    const found: number[] = [];
    for (const { start, end } of partsOf(sourceRow)) {
      await executor.checkpoint(STAGE, start, rowCountOf(sourceRow));
      readSeries(executor.scratch, sourceRow, start, end).forEach((source, at) => {
        if (named.has(start + at) || wanted.has(source) || wanted.has(start + at)) found.push(start + at);
      });
    }
    const series = [sourceRow, status, mismatchProbability, confidence];
    const [sources, statuses, wrong, confidences] = await valuesAt(series, Float64Array.from(found), executor, STAGE);
    const states = found.map((row, k) => {
      const was = {
        source: sources[k],
        status: ALL_STATUSES[statuses[k]],
        wrong: wrong[k],
        confidence: confidences[k],
      };
      return { row, source: sources[k], was };
    });
    return new Revision(findings, states, executor.scratch);
  }

  /** In the order of their rows. */
  states(): RowState[] {
    return [...this.#byRow.values()];
  }

  stateOf(row: number): RowState | undefined {
    return this.#byRow.get(row);
  }

  /** Nobody, where records may be shared. */
  holderOf(record: number): RowState | undefined {
    return this.#findings.records?.cardinality === "many-to-one" ? undefined : this.#byRecord.get(record);
  }

  /** Swaps with the record's holder, or with a table of records only takes it, unless more than `maxMoves` rows would then be changed. */
  give(row: number, record: number, maxMoves = Infinity): void {
    const [taker, holder] = [this.stateOf(row), this.holderOf(record)];
    const isSwap = !this.#findings.records;
    if (!taker || taker.source === record || (isSwap && !holder)) return;
    const arrivals = new Map([[taker, record]]);
    if (isSwap && holder) arrivals.set(holder, taker.source);
    let change = 0;
    for (const [state, source] of arrivals) change += Number(source !== state.row) - Number(state.source !== state.row);
    if (change > 0 && this.#changedRows + change > maxMoves) return;
    if (this.#byRecord.get(taker.source) === taker) this.#byRecord.delete(taker.source);
    for (const [state, source] of arrivals) {
      state.source = source;
      this.#byRecord.set(source, state);
    }
    this.#changedRows += change;
    this.#swaps += Number(isSwap);
  }

  /** The findings with these verdicts, which ascend by row, in place of the repair's. */
  commit(verdicts: Verdict[]): Findings {
    const { rows, counts, moves, swaps, wrongRematches } = this.#findings;
    const revised = { ...counts };
    for (const { was, status } of verdicts) {
      revised[was.status] = (revised[was.status] ?? 0) - 1;
      revised[status] = (revised[status] ?? 0) + 1;
    }
    const doubtOf = ({ status, confidence }: Label) => (status === "rematched" ? 1 - confidence : 0);
    const gainedDoubt = verdicts.reduce((sum, verdict) => sum + doubtOf(verdict) - doubtOf(verdict.was), 0);
    const moved = verdicts.filter(({ source, was }) => source !== was.source);
    const patch = (series: Series, valueIn: (verdict: Verdict) => number) => this.#patched(series, verdicts, valueIn);
    return {
      ...this.#findings,
      ...this.#revisedRate(verdicts, revised),
      moves: overlay(
        moves,
        moved.map(({ row }) => row),
        moved.map(({ source }) => source),
      ),
      counts: revised,
      wrongRematches: wrongRematches === undefined ? undefined : Math.max(wrongRematches + gainedDoubt, 0),
      ...this.#revisedRecords(moved),
      swaps: swaps + this.#swaps,
      rows: {
        ...rows,
        status: patch(rows.status, ({ status }) => ALL_STATUSES.indexOf(status)),
        mismatch: patch(rows.mismatch, ({ status }) => Number(status !== "kept" && status !== "skipped")),
        sourceRow: patch(rows.sourceRow, ({ source }) => source),
        mismatchProbability: patch(rows.mismatchProbability, ({ wrong }) => wrong),
        confidence: patch(rows.confidence, ({ confidence }) => confidence),
        reviewed: patch(this.#zeros(rows.status), ({ isReviewed }) => Number(isReviewed)),
      },
    };
  }

  #revisedRecords(moved: Verdict[]): Partial<Findings> {
    const { records, rows, emptyRows } = this.#findings;
    if (!records) return {};
    const [empty, used] = [new Set(emptyRows), { ...records }];
    const isOutside = (record: number) => Number(record >= rowCountOf(rows.status));
    for (const { row, source, was } of moved) {
      used.taken += isOutside(source) - isOutside(was.source);
      if (empty.has(row)) used.filled += isOutside(source) - isOutside(was.source);
    }
    return { records: used };
  }

  /** The estimate moves by what was learnt of single rows. Where no row was judged, it stays as it is. */
  #revisedRate(verdicts: Verdict[], counts: Findings["counts"]): Partial<Findings> {
    const { mismatchRate, mismatchRateInterval: interval } = this.#findings;
    const judgedRows = Object.values(counts).reduce((sum, count) => sum + count) - counts.skipped;
    const gained = verdicts.reduce((sum, { wrong, was }) => sum + (wrong - was.wrong || 0), 0);
    const shifted = (rate: number) => Math.min(Math.max(rate + (gained && gained / judgedRows), 0), 1);
    return {
      mismatchRate: shifted(mismatchRate),
      mismatchRateInterval: interval && [shifted(interval[0]), shifted(interval[1])],
    };
  }

  /** Stores anew only the parts in which a verdict falls. */
  #patched(series: Series, verdicts: Verdict[], valueIn: (verdict: Verdict) => number): Series {
    const patched = { ...seriesOf(series, "decided"), elsewhere: series };
    let next = 0;
    for (const { start, end } of partsOf(series)) {
      if (!(verdicts[next]?.row < end)) continue;
      const values = readSeries(this.#scratch, series, start, end).slice();
      for (; verdicts[next]?.row < end; next++) values[verdicts[next].row - start] = valueIn(verdicts[next]);
      putSeries(this.#scratch, patched, start, values);
    }
    return patched;
  }

  #zeros(like: Series): Series {
    const zeros = seriesOf(like, "reviewed");
    for (const { start, end } of partsOf(zeros)) putSeries(this.#scratch, zeros, start, new Uint8Array(end - start));
    return zeros;
  }
}
