// From what the search believes to what is done: which faults are repaired, and where every record goes.
import { indices, positionsWhere } from "../../math/take.js";
import type { Disorder, Fault } from "../../order/disorder.js";
import type { Shift } from "../../table/moves.js";
import type { Rows } from "../../table/rows.js";
import type { Brief, Cause, Run } from "../findings.js";
import { describe, describeRun } from "./causes.js";

export interface Limits extends Pick<Brief, "minConfidence" | "rulings"> {
  maxMoves: number;
}

/** For each row of the window. */
export interface Restraints {
  blocks?: Float64Array;
  isPinned?: Uint8Array;
  /** A named model lacks one of the row's values. */
  isSkipped: Uint8Array;
}

export interface Plan {
  /** A permutation of the window's positions. */
  sources: Int32Array;
  /** The probability that a moved row got its own record. 0 where it got a leftover. */
  sure: Float32Array;
  /** The probability that a fault of order made the row wrong. */
  wrong: Float32Array;
  causes: Cause[];
  runs: Run[];
  frozen: Rows[];
  changedRows: number;
  /** The rows that got the record that they were thought to own. */
  swaps: number;
  /** Those that could not, for a block, a pin or a missing value. */
  barredRows: number;
  /** Those that were shifted back although no row before them was clearly in place. */
  unanchoredRows: number;
}

/** Overshooting an end breaks several rows at once, so a row needs `minConfidence` to this power: 0.95 for 0.9. */
const CAUTION = 1 / 2;
/** No order is surer than this. */
const MOST_SURE = 1 - 1e-6;
/** Nothing in the data tells a shift from a true lag. Its rows are flagged, but only just. */
const FAULT_RATHER_THAN_LAG = 0.6;
const MOST_RUNS_LISTED = 1000;

/** A cause is repaired whole or not at all: the first ones that fit within the limits. `rows` numbers the positions. */
export function planRepair(disorder: Disorder, rows: Float64Array, restraints: Restraints, limits: Limits): Plan {
  const count = rows.length;
  const least = Math.max(limits.minConfidence ** CAUTION, 0.5);
  const plan: Plan = {
    sources: indices(count),
    sure: new Float32Array(count),
    wrong: new Float32Array(count),
    ...{ causes: [], runs: [], frozen: [], changedRows: 0, swaps: 0, barredRows: 0, unanchoredRows: 0 },
  };
  const inTable = ({ start, end, offset }: Shift) => ({
    start: rows[start],
    end: rows[end - 1] + 1,
    offset: rows[start + offset] - rows[start],
  });
  for (const { faults, members } of groupsOf(disorder)) {
    const slips = faults.filter((fault) => fault.kind === "slip");
    const runs = slips.flatMap((slip) => slip.runs.map(inTable));
    const mayBeLag = slips.some((slip) => slip.mayBeLag);
    const wrongRows = members.filter((row) => disorder.wrong[row] > 0.5).length;
    if (wrongRows === 0) continue;
    const cause = describe(faults, { runs, mayBeLag, rowAt: (position) => rows[position] });
    const ruling = cause.key === undefined ? "accept" : limits.rulings?.[cause.key];

    const trades =
      ruling === "accept" ? tradesAmong(members, disorder, { least, isRun: slips.length > 0 }, restraints) : undefined;
    const repaired =
      trades !== undefined && trades.swaps > 0 && plan.changedRows + trades.rows.length <= limits.maxMoves;
    if (repaired) {
      for (const [k, row] of trades.rows.entries())
        [plan.sources[row], plan.sure[row]] = [trades.sources[k], trades.sure[k]];
      plan.changedRows += trades.rows.length;
      plan.swaps += trades.swaps;
      if (!mayBeLag && slips.some((slip) => slip.isUnanchored)) plan.unanchoredRows += trades.swaps;
    } else {
      // With no row clearly in its place, a lag may hold beyond the stretches that show it.
      plan.frozen.push(...stretchesOf(mayBeLag ? indices(count) : members, rows));
    }
    if (ruling === "keep") continue;
    plan.barredRows += trades?.barredRows ?? 0;
    const belief = ruling === "accept" ? 1 : FAULT_RATHER_THAN_LAG;
    for (const row of members) if (!restraints.isPinned?.[row]) plan.wrong[row] = belief * disorder.wrong[row];
    plan.causes.push({ ...cause, rows: wrongRows, repaired });
    if (ruling === "accept")
      plan.runs.push(...runs.slice(0, MOST_RUNS_LISTED).map((run) => describeRun(run, repaired)));
  }
  return plan;
}

/** Faults whose rows hold each other's records have one cause, and so do all that may be one lag. */
function groupsOf({ faults, faultOf, sources }: Disorder): { faults: Fault[]; members: Int32Array }[] {
  const leaders = [...faults.keys()];
  const leaderOf = (fault: number): number => (leaders[fault] === fault ? fault : leaderOf(leaders[fault]));
  const join = (a: number, b: number) => {
    const [first, second] = [leaderOf(a), leaderOf(b)].sort((x, y) => x - y);
    leaders[a] = leaders[b] = leaders[second] = first;
  };
  const lags = [...faults.keys()].filter((k) => faults[k].kind === "slip" && faults[k].mayBeLag);
  for (const fault of lags) join(lags[0], fault);
  for (const [row, fault] of faultOf.entries()) {
    const other = fault >= 0 && sources[row] >= 0 ? faultOf[sources[row]] : -1;
    if (other >= 0 && other !== fault) join(fault, other);
  }
  const groups = new Map<number, { faults: Fault[]; members: number[] }>();
  for (const [k, fault] of faults.entries()) {
    if (!groups.has(leaderOf(k))) groups.set(leaderOf(k), { faults: [], members: [] });
    groups.get(leaderOf(k))?.faults.push(fault);
  }
  for (const [row, fault] of faultOf.entries()) if (fault >= 0) groups.get(leaderOf(fault))?.members.push(row);
  return [...groups.values()].map((group) => ({ ...group, members: Int32Array.from(group.members) }));
}

/** What a row wants and gets, and what becomes of the record that it holds. */
const [WANTS, GETS, WANTED, TAKEN] = [1, 2, 4, 8];

/** The sure rows take their records. That leaves some rows and as many records over, which are then paired up. */
function tradesAmong(
  members: Int32Array,
  { sources, sure, faultOf }: Disorder,
  { least, isRun }: { least: number; isRun: boolean },
  { blocks, isPinned, isSkipped }: Restraints,
) {
  // The blanks that pad the end of a paste are in the way of nothing.
  const padding = isSkipped.lastIndexOf(0) + 1;
  const isFixed = (row: number) => isPinned?.[row] || (isRun && isSkipped[row] && row < padding);
  const mayTrade = (row: number, record: number) =>
    !isFixed(row) && !isFixed(record) && blocks?.[row] === blocks?.[record];
  const states = new Uint8Array(sources.length);
  const trades = { rows: [] as number[], sources: [] as number[], sure: [] as number[], swaps: 0, barredRows: 0 };
  const give = (row: number, record: number, probability: number) => {
    states[row] |= GETS;
    states[record] |= TAKEN;
    trades.rows.push(row);
    trades.sources.push(record);
    trades.sure.push(Math.min(probability, MOST_SURE));
  };
  for (const row of members) {
    const record = sources[row];
    if (record < 0 || faultOf[record] < 0 || Math.min(sure[row], MOST_SURE) < least || states[record] & WANTED)
      continue;
    states[row] |= WANTS;
    states[record] |= WANTED;
    if (mayTrade(row, record)) give(row, record, sure[row]);
    else trades.barredRows++;
  }
  trades.swaps = trades.rows.length;

  const isLooseRow = (row: number) => (states[row] & (GETS | TAKEN)) === TAKEN;
  const isLooseRecord = (record: number) => (states[record] & (GETS | TAKEN)) === GETS;
  for (const row of members.filter(isLooseRow).sort((a, b) => sure[b] - sure[a])) {
    const guess = sources[row];
    if (guess >= 0 && sure[row] > LEAST_GUESS && isLooseRecord(guess) && mayTrade(row, guess))
      give(row, guess, sure[row]);
  }
  // Each block has as many of one as of the other. This order pairs those on either side of the same obstacle.
  const inOrder = (flag: number) => (a: number, b: number) =>
    (blocks ? blocks[a] - blocks[b] : 0) || (states[b] & flag) - (states[a] & flag) || a - b;
  const records = members.filter(isLooseRecord).sort(inOrder(WANTED));
  for (const [k, row] of members.filter(isLooseRow).sort(inOrder(WANTS)).entries()) give(row, records[k], 0);
  return trades;
}

/** A row that must change anyway takes its likeliest record, if that is at least this likely. */
const LEAST_GUESS = 0.1;

function stretchesOf(positions: Int32Array, rows: Float64Array): Rows[] {
  const firsts = positionsWhere(positions.length, (k) => k === 0 || rows[positions[k]] !== rows[positions[k - 1]] + 1);
  return Array.from(firsts, (first, k) => ({
    start: rows[positions[first]],
    end: rows[positions[(firsts[k + 1] ?? positions.length) - 1]] + 1,
  }));
}
