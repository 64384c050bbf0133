// What the search hands on: the faults, and for each row the record that they say it owns.
import { indices, positionsWhere, takeIndices } from "../math/take.js";
import type { Rows } from "../table/rows.js";
import type { Spread } from "./nearby.js";
import type { Order } from "./orders.js";
import type { Beliefs, Fit, Pairs } from "./pairs.js";
import { leadOverNeighbours, type Slip, spanOf } from "./runs.js";
import type { Choice } from "./sorts.js";
import type { Alignment } from "./trace.js";

/** Where the records of rows in some order stand. */
export interface Account {
  fit: Fit;
  alignment: Alignment;
  /** The runs of the alignment that chance could not have made. */
  slips: Slip[];
  /** Instead of runs: every record is a few places off. */
  spread?: Spread;
  /** No rows before the first slip are clearly in place. */
  isUnanchored?: boolean;
  /** A true lead or lag between the sides would look the same. */
  mayBeLag?: boolean;
}

export type Fault =
  | ({ kind: "order" } & Omit<Order, "owners">)
  | { kind: "slip"; runs: Slip; isUnanchored: boolean; mayBeLag: boolean }
  /** `distance` is the mean for the records that are not in place. */
  | { kind: "nearby"; distance: number };

export interface Disorder extends Pick<Beliefs, "sources" | "sure" | "wrong"> {
  faults: Fault[];
  /** In nats: how much better a moved row fits its new record than that record's neighbours. */
  lead: number;
  /** For each row, the fault that touches it, or -1. The other arrays say nothing of a row that none does. */
  faultOf: Int32Array;
}

/** A fault's doubts reach as far as rows are this likely to be wrong. */
const NEGLIGIBLE = 1e-4;

/** The account is of the table as it stands, or as `choices` re-order it. Null if there is no fault. */
export function disorderOf(account: Account, rowCount: number, choices: Choice[] = []): Disorder | null {
  const found = faultsOf(account);
  if (choices.length === 0) {
    if (found.faults.length === 0) return null;
    const { sources, sure, wrong } = account.alignment;
    const rows = positionsWhere(rowCount, (row) => found.faultOf[row] >= 0 && sure[row] > 0.5);
    const lead = leadOverNeighbours({ rows, records: takeIndices(sources, rows) }, account.fit);
    return { sources, sure, wrong, ...found, lead };
  }

  const { rows, records } = pairsOfAll(choices);
  const { stays, sources, sure, wrong } = account.alignment;
  const moved = positionsWhere(rows.length, (place) => rows[place] !== records[place]);
  const faults = choices.map(
    ({ order: { operation, side, stretch } }): Fault => ({ kind: "order", operation, side, stretch }),
  );
  const result = {
    // What is left over from a sort of all rows has no row numbers that a person could look up.
    faults: choices[0].order.stretch ? [...faults, ...found.faults] : faults,
    lead: leadOverNeighbours({ rows: moved, records: moved }, account.fit),
    faultOf: new Int32Array(rowCount).fill(-1),
    sources: new Int32Array(rowCount).fill(-1),
    sure: new Float32Array(rowCount),
    wrong: new Float32Array(rowCount),
  };
  const blame = (row: number, fault: number, probability: number) => {
    if (result.faultOf[row] < 0) result.faultOf[row] = fault;
    result.wrong[row] = Math.max(result.wrong[row], probability);
  };
  for (let place = 0; place < rows.length; place++) {
    const choice = choices.findIndex(({ order }) => !order.stretch || contains(order.stretch, place));
    const hasSlipped = found.faultOf[place] >= 0;
    if (choice < 0 && !hasSlipped) continue;
    const fault = choice < 0 ? choices.length + found.faultOf[place] : choice;
    const isElsewhere = hasSlipped && sure[place] > stays[place];
    const [row, record] = [rows[place], records[isElsewhere ? sources[place] : place]];
    if (record === row) {
      blame(row, fault, Math.max(hasSlipped ? wrong[place] : 0, choice < 0 ? 0 : 1 - choices[choice].agreed[place]));
      continue;
    }
    const probability = isElsewhere ? sure[place] : stays[place];
    result.sources[row] = record;
    result.sure[row] = probability * (choice < 0 ? 1 : choices[choice].agreed[place]);
    blame(row, fault, Math.max(probability, hasSlipped ? wrong[place] : 0));
    blame(record, fault, probability);
  }
  return result;
}

/** One order of the whole table, or several of separate stretches. */
export function pairsOfAll(choices: Choice[]): Pairs {
  if (choices.length === 1) return choices[0].pairs;
  const [rows, records] = [0, 1].map(() => indices(choices[0].pairs.rows.length));
  for (const { order, pairs } of choices) {
    const { start, end } = order.stretch ?? { start: 0, end: rows.length };
    rows.set(pairs.rows.subarray(start, end), start);
    records.set(pairs.records.subarray(start, end), start);
  }
  return { rows, records };
}

function contains({ start, end }: Rows, row: number): boolean {
  return row >= start && row < end;
}

function faultsOf({ alignment, slips, spread, isUnanchored = false, mayBeLag = false }: Account) {
  const { sources, sure, wrong } = alignment;
  const faultOf = new Int32Array(sources.length).fill(spread ? 0 : -1);
  if (spread)
    return { faults: [{ kind: "nearby", distance: 1 / (1 - Math.exp(-1 / spread.scale)) } as Fault], faultOf };
  for (const [fault, slip] of slips.entries()) faultOf.fill(fault, spanOf(slip).start, spanOf(slip).end);
  for (const [fault, slip] of slips.entries()) {
    for (const { start, end, offset } of slip) {
      for (let holder = start + offset; holder < end + offset; holder++)
        if (faultOf[holder] < 0) faultOf[holder] = fault;
    }
  }
  const reach = (row: number, from: number) => {
    // Rows that are sure of another record belong to a slip that was not believed.
    const isFading = wrong[row] > NEGLIGIBLE && wrong[row] < wrong[from] + NEGLIGIBLE && sure[row] <= 0.5;
    if (faultOf[row] < 0 && isFading) faultOf[row] = faultOf[from];
  };
  for (let row = 1; row < faultOf.length; row++) reach(row, row - 1);
  for (let row = faultOf.length - 2; row >= 0; row--) reach(row, row + 1);
  return { faults: slips.map((runs): Fault => ({ kind: "slip", runs, isUnanchored, mayBeLag })), faultOf };
}
