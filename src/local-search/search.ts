import type { Series } from "../exec/series.js";
import { NO_MOVES } from "../table/moves.js";
import { floorsOf } from "./floors.js";
import { fullPass, type Residuals, workingSetOf } from "./full-pass.js";
import { updatedObjective } from "./refit.js";
import { type Context, ROW_OVERHEAD, type State, searchWholeTable, searchWorkingSet } from "./round.js";

export interface SearchResult extends State {
  objective: number;
  /** As in `PassPlan`. The last two are absent unless the settings keep them. */
  usable: Series;
  observed?: Series;
  fitted?: Series;
}

/** Far more rows than a few hundred mismatches need, and few enough to refit after every swap. */
const FIRST_WORKING_ROWS = 2048;
/** Steep, because a pass over the table costs more than a working set that is too large. */
const GROWTH = 8;
/** The numbers that a working set may hold: 64 MiB. */
const MAX_WORKING_VALUES = 2 ** 23;
/** A search that has not settled after this many passes moves rows all over the table. */
const MAX_PASSES = 8;

/**
 * The published local search. A swap that gains g needs two residuals √(2g) apart, so it searches a working set of the
 * rows with extreme residuals between full passes. It ends only where no swap in the whole table gains enough.
 */
export async function search(context: Context): Promise<SearchResult> {
  const { table, naive, settings, executor } = context;
  const rowsThatFit = MAX_WORKING_VALUES / (table.design.columns.length + ROW_OVERHEAD);
  const usable = { name: "usable", borders: table.borders };
  const ifKept = (name: string) => (settings.showsRows ? { name, borders: table.borders } : undefined);
  const observed = ifKept("observed");
  let state: State = { model: naive.model, moves: NO_MOVES, values: new Float64Array(), swaps: 0 };
  let size = settings.exact ? table.rowCount : Math.min(FIRST_WORKING_ROWS, rowsThatFit);
  let updated: number | undefined;
  for (let pass = 0, settled = false; ; pass++) {
    const fitted = ifKept(`fitted-${pass}`);
    const takesAll = size >= table.rowCount;
    const perEnd = takesAll ? table.rowCount : Math.ceil(size / 2);
    const plan = {
      model: state.model,
      moved: { rows: state.moves.rows, values: state.values },
      perEnd: settled ? undefined : perEnd,
      fitted,
      ...(pass === 0 && { observed, usable }),
    };
    const residuals = await fullPass(table, plan, executor);
    const result = { ...state, objective: updated ?? residuals.objective, usable, observed, fitted };
    if (settled || isSettled(residuals, state, context)) return result;

    const before = state;
    const set = await workingSetOf(table, plan, residuals, executor);
    state = await searchWorkingSet(set, state, context);
    const stalled = state.swaps === before.swaps;
    // With no room left only moved rows can swap, and the working set holds them all.
    settled = takesAll || state.moves.rows.length === settings.maxMoves;
    if (settled && stalled) return result;
    if (settled) {
      updated = updatedObjective(naive, set, state);
      if (updated !== undefined && !settings.showsRows) return { ...result, ...state, objective: updated };
      continue;
    }

    const wanted = GROWTH * (stalled ? size : state.moves.rows.length - before.moves.rows.length);
    const available = rowsThatFit - state.moves.rows.length;
    settled = pass + 1 === MAX_PASSES || (stalled ? available <= size : available < size);
    if (settled) state = await searchWholeTable(state, context);
    size = Math.min(Math.max(size, wanted), available);
  }
}

/** Whether the limits or the range of the residuals rule out any further swap. */
function isSettled({ lowest, highest, objective }: Residuals, { moves, swaps }: State, context: Context): boolean {
  const { naive, settings } = context;
  if (swaps >= settings.maxSwaps || settings.maxMoves < 2 || lowest >= highest) return true;
  const { step } = floorsOf(naive, settings.tolerance, { objective, swaps, moved: moves.rows.length });
  // The refit can add to an exact step's gain, so the range does not bound that.
  return !settings.exact && (highest - lowest) ** 2 / 2 <= step;
}
