import type { ModelledTable } from "../columns/table.js";
import type { Executor } from "../exec/executor.js";
import type { LinearModel } from "../math/model.js";
import { indices, take, takeIndices } from "../math/take.js";
import { lowerBound, type Moves } from "../table/moves.js";
import { Arrangement, type Limits } from "./arrangement.js";
import { descend } from "./descend.js";
import { ExactStep } from "./exact-step.js";
import { floorsOf } from "./floors.js";
import type { WorkingSet } from "./full-pass.js";
import type { NaiveFit } from "./naive-fit.js";
import { allMovableRows, refitByPasses, refitInMemory } from "./refit.js";
import type { RowSet } from "./row-set.js";
import { Staircases } from "./staircase.js";

export interface Context {
  table: ModelledTable;
  naive: NaiveFit;
  settings: Limits & { exact: boolean; tolerance: number; showsRows?: boolean };
  executor: Executor;
}

export interface State {
  model: LinearModel;
  moves: Moves;
  /** The response that each of `moves.rows` holds now. */
  values: Float64Array;
  swaps: number;
}

/** The multiplications that a working set may spend on refitting after every single swap: some hundredths of a second. */
const SINGLE_SWAP_WORK = 5e7;
/** What a row costs besides its predictors, in numbers held and in multiplications alike. */
export const ROW_OVERHEAD = 10;

/** Makes every swap within the set that is worth making before the next full pass. */
export async function searchWorkingSet(set: WorkingSet, state: State, context: Context): Promise<State> {
  const { naive, settings, executor } = context;
  const arrangement = arrange(set, state, settings);
  const finder = settings.exact ? new ExactStep(arrangement, set.predictors, naive) : new Staircases(arrangement);
  const refitWork = set.rows.length * (set.predictors.length + ROW_OVERHEAD);
  const singleSwaps = settings.exact ? Number.POSITIVE_INFINITY : SINGLE_SWAP_WORK / refitWork;
  const floors = (objective: number) => {
    const usual = floorsDuring(arrangement, objective, state, context);
    // While two more rows may move, the search waits if two rows outside the set might gain more.
    return arrangement.room < 2 ? usual : { ...usual, step: Math.max(usual.step, 2 * set.largestLeftOut ** 2) };
  };
  const model = await descend(arrangement, { finder, refit: refitInMemory(naive, set), floors, singleSwaps }, executor);
  return stateOf(set, arrangement, model, state);
}

/** Searches to the end. It holds a few numbers for every row, but no predictors. */
export async function searchWholeTable(state: State, context: Context): Promise<State> {
  const { table, naive, settings, executor } = context;
  const set = await allMovableRows(table, executor);
  const arrangement = arrange(set, state, settings);
  const descent = {
    finder: new Staircases(arrangement),
    refit: refitByPasses(naive, set, table, executor),
    floors: (objective: number) => floorsDuring(arrangement, objective, state, context),
    singleSwaps: 0,
  };
  return stateOf(set, arrangement, await descend(arrangement, descent, executor), state);
}

function floorsDuring({ swaps, moved }: Arrangement, objective: number, before: State, { naive, settings }: Context) {
  return floorsOf(naive, settings.tolerance, { objective, swaps: before.swaps + swaps, moved });
}

function arrange({ rows, records, block }: RowSet, { moves, swaps }: State, limits: Limits): Arrangement {
  const source = indices(rows.length);
  for (const [k, row] of moves.rows.entries()) source[lowerBound(rows, row)] = lowerBound(rows, moves.sources[k]);
  return new Arrangement(records, block, source, { maxMoves: limits.maxMoves, maxSwaps: limits.maxSwaps - swaps });
}

function stateOf({ rows }: RowSet, arrangement: Arrangement, model: LinearModel, before: State): State {
  const moved = arrangement.movedRows();
  return {
    model,
    moves: { shifts: [], rows: take(rows, moved), sources: take(rows, takeIndices(arrangement.source, moved)) },
    values: take(arrangement.values, moved),
    swaps: before.swaps + arrangement.swaps,
  };
}
