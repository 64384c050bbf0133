import type { Warning } from "../../base/errors.js";
import { describeRun, possibleShift, WHOLE_TABLE_SHIFT } from "../../order/describe.js";
import { coresOf, reachOf } from "../../order/run.js";
import type { Shift } from "../../table/moves.js";
import { lengthOf, type Rows, totalLength } from "../../table/rows.js";
import type { Policy } from "../decide.js";
import type { Run } from "../findings.js";
import type { Order } from "./find-runs.js";

export interface RunPlan {
  shifts: Shift[];
  /** Stretches that stay as they are, and that scattered re-matches must not nibble at either. */
  frozen: Rows[];
  runs: Run[];
  warnings: Warning[];
}

/** Overshooting an end breaks several rows at once, so a run's rows need `minConfidence` to this power: 0.95. */
const CAUTION = 1 / 2;
/** From this share of the rows on, a run is a shift of the whole table. */
const NEARLY_ALL = 0.9;

/** A run is repaired whole or not at all: the first ones that fit within the limits. */
export function planRuns({ runs, doubtful, anchored }: Order, policy: Policy, rowCount: number): RunPlan {
  // With no row clearly in its place, a lag may hold beyond the stretches that show it.
  const frozen = doubtful.length > 0 && !anchored ? [{ start: 0, end: rowCount }] : [...doubtful];
  const plan: RunPlan = { shifts: [], frozen, runs: [], warnings: [] };
  const likeliest = coresOf(runs, 0.5, rowCount);
  let budget = Math.min(policy.maxMoves ?? Infinity, policy.maxIterations ?? Infinity);
  for (const [k, core] of coresOf(runs, Math.max(policy.minConfidence ** CAUTION, 0.5), rowCount).entries()) {
    const changedRows = lengthOf(core) + Math.abs(core.offset);
    const repaired = lengthOf(core) > 0 && changedRows <= budget;
    if (repaired) {
      plan.shifts.push(core);
      budget -= changedRows;
    } else plan.frozen.push(reachOf(runs[k]));
    if (lengthOf(likeliest[k]) > 0) plan.runs.push(describeRun(likeliest[k], repaired));
  }
  if (doubtful.length > 0) plan.warnings.push(possibleShift(doubtful, rowCount));
  if (!anchored && totalLength(plan.shifts) > NEARLY_ALL * rowCount) plan.warnings.push(WHOLE_TABLE_SHIFT);
  return plan;
}
