// Repairs a stream through a sliding window.
//
// The oldest row that has not gone out and the `window` rows after it are analysed as one small table, the frame.
// The rows before the first that is in doubt then go out. A cycle of moves that touches those is final for all of its rows,
// which take no part in later frames, so every record goes out exactly once. The other rows are judged again.

import type { StreamOptions } from "../../base/options.js";
import type { Stageable } from "../../columns/conform.js";
import type { Backlog } from "../../table/backlog.js";
import { lowerBound } from "../../table/moves.js";
import { refuseTakenNames } from "../audit-columns.js";
import { type Binding, bindModel, columnsOfModel } from "../model/apply.js";
import { analyseFrame, type Frame } from "./frame.js";
import { OpenRows } from "./open-rows.js";
import { Totals } from "./totals.js";

export type WindowOptions = StreamOptions & { window: number };

type Bound = Binding<StreamOptions> & { names: readonly string[] };

/** A row with less confidence than this may yet find its record among later rows. */
const SETTLED = 0.99;

export class SlidingWindow<Output> {
  readonly backlog: Backlog<Output>;
  readonly totals = new Totals();
  /** The first row that has not gone out. */
  head = 0;
  readonly #options: WindowOptions;
  readonly #open: OpenRows;
  /** The rows from `head` on that a cycle has made final, with their audit values. */
  readonly #final = new Map<number, number[]>();
  #binding?: Bound;
  #movesLeft: number;
  /** How many rows the steps are ahead of their least average. */
  #lead: number;

  constructor(backlog: Backlog<Output>, options: WindowOptions) {
    this.backlog = backlog;
    this.#options = options;
    this.#movesLeft = options.maxMoves ?? Infinity;
    this.#lead = options.window;
    this.#open = new OpenRows((start, end) =>
      this.bind().view({ ...backlog.slice(start, end), columnNames: this.bind().names }),
    );
  }

  get isFull(): boolean {
    return this.backlog.end > this.head + this.#options.window;
  }

  /** Checks the model against the columns that have come so far. */
  bind(): Bound {
    const { columnNames } = this.backlog;
    const names = columnNames.length > 0 || this.backlog.end > 0 ? [...columnNames] : columnsOfModel(this.#options);
    if (this.#binding?.names.length === names.length) return this.#binding;
    refuseTakenNames(names, this.#options);
    this.#binding = { ...bindModel(this.#options, names), names };
    return this.#binding;
  }

  /** Releases the rows before `until`, which must lie in the frame; or else, from a full frame, those that are ready. */
  async step(until?: number): Promise<Output[]> {
    const { head, backlog } = this;
    const bound = this.bind();
    const rows = this.#openRows(Math.min(backlog.end, head + this.#options.window + 1));
    const table = rows.length > 0 ? this.#open.table(rows) : bound.view(emptyTable(bound.names));
    const frame = await analyseFrame(table, rows, bound, Number.isFinite(this.#movesLeft) ? this.#movesLeft : null);
    const end = until ?? this.#readyEnd(rows, frame);

    const values = this.#valuesUpTo(end, rows, frame);
    const swaps = this.#finishCycles(lowerBound(rows, end), rows, frame);
    this.totals.add(frame, values, swaps, bound.names);
    const append = frame.columns.map((column, j) => ({ column, values: values[j] }));
    const sources = values[frame.placeOf(frame.findings.rows.sourceRow)];
    const outputs = backlog.release({ start: head, sources, moving: frame.moving, append });
    this.head = end;
    backlog.forget(Math.max(end - this.#options.window, 0));
    return outputs;
  }

  #openRows(end: number): Float64Array {
    const rows = new Float64Array(end - this.head);
    for (const row of this.#final.keys()) rows[row - this.head] = Number.NaN;
    let count = 0;
    for (let k = 0; k < rows.length; k++) if (rows[k] === 0) rows[count++] = this.head + k;
    return rows.subarray(0, count);
  }

  /**
   * A row that is not settled leads the next frame, and so sees a whole window ahead. Steps must average a quarter of
   * the window all the same, or a weak model would need a frame for every row.
   */
  #readyEnd(rows: Float64Array, { findings, values, placeOf }: Frame): number {
    const { window } = this.#options;
    const confidences = values[placeOf(findings.rows.confidence)];
    const unsettled = rows.find((row, k) => row > this.head && confidences[k] < SETTLED) ?? Infinity;
    const least = Math.max(Math.ceil(window / 4 - this.#lead), 1);
    const step = Math.max(Math.min(unsettled - this.head, window + 1), least);
    this.#lead = Math.min(this.#lead + step - window / 4, window);
    return this.head + step;
  }

  /** The audit values of the rows that go out: from this frame, or from the one that made them final. */
  #valuesUpTo(end: number, rows: Float64Array, frame: Frame): Float64Array[] {
    const values = frame.values.map((given) => {
      const column = new Float64Array(end - this.head);
      for (let k = 0; rows[k] < end; k++) column[rows[k] - this.head] = given[k];
      return column;
    });
    for (const [row, cells] of this.#final) {
      if (row >= end) continue;
      for (const [j, column] of values.entries()) column[row - this.head] = cells[j];
      this.#final.delete(row);
    }
    return values;
  }

  /** Makes final the cycles that touch the frame's first `leaving` rows. Returns the swaps that they take. */
  #finishCycles(leaving: number, rows: Float64Array, { takes, values }: Frame): number {
    const isDone = new Uint8Array(takes.length);
    let swaps = 0;
    for (let first = 0; first < leaving; first++) {
      if (takes[first] === first || isDone[first]) continue;
      swaps--;
      for (let k = first; !isDone[k]; k = takes[k]) {
        isDone[k] = 1;
        swaps++;
        this.#movesLeft--;
        if (k >= leaving)
          this.#final.set(
            rows[k],
            values.map((column) => column[k]),
          );
      }
    }
    return swaps;
  }
}

function emptyTable(columnNames: readonly string[]): Stageable {
  return {
    columnNames,
    stage: async (requests) => ({ rowCount: 0, kinds: requests.map(() => "category"), parts: [], warnings: [] }),
  };
}
