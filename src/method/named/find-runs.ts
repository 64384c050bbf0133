import type { Mixture } from "../../evidence/mixture/mixture.js";
import { type Executor, mapAll } from "../../exec/executor.js";
import { positionsWhere } from "../../math/take.js";
import { bordersOf, gapBetween } from "../../order/borders.js";
import type { Claim } from "../../order/cross-check.js";
import { judge, type Shifted } from "../../order/judge.js";
import { fitLens, type Lens } from "../../order/lens.js";
import type { LikelyRun } from "../../order/run.js";
import { pickPairs, type Sequence } from "../../order/sequence.js";
import { rowsOf } from "../../table/rows.js";
import { isSampled } from "./sample.js";
import { checkClaims, locateBorders, segmentPart, type View } from "./scan-offsets.js";
import { project, scoreRows } from "./score.js";
import type { TrainingTable } from "./table.js";

export const RUNS_STAGE = "finding shifted runs";

export interface Order {
  runs: LikelyRun[];
  doubtful: Shifted[];
  /** Whether some rows are clearly not shifted. */
  anchored: boolean;
}

/** The lens is fitted to stretches of the sample: this many rows in all, or this many per model column. */
const LENS = { rows: 4096, rowsPerColumn: 16, stretch: 256 };

/** `asFound` describes the rows as they stand. */
export async function findRuns(table: TrainingTable, asFound: Mixture, executor: Executor): Promise<Order> {
  await executor.checkpoint(RUNS_STAGE, 0, 1);
  const lens = fitLens(thinned(table.sample), table.intercept, asFound);
  if (!lens) return { runs: [], doubtful: [], anchored: true };
  const { parts, rowCount } = table;
  const view = await viewThrough(lens, table, executor);
  const scans = parts.map((part) => ({ view, part: rowsOf(part) }));
  const proposed = (await mapAll(executor, RUNS_STAGE, segmentPart, scans)).flat();
  const verify = async (claims: Claim[]) => (await mapAll(executor, RUNS_STAGE, checkClaims, [{ view, claims }]))[0];
  const { segments, doubtful, anchored } = await judge(proposed, lens, verify);

  const found = bordersOf(segments);
  const batches = parts.flatMap((part) => {
    const { start, end } = rowsOf(part);
    const within = found.filter(({ run }) => run.start >= start && run.start < end);
    return within.length === 0 ? [] : [{ view, rowCount, borders: within.flatMap((it) => [it.opening, it.closing]) }];
  });
  const ramps = (await mapAll(executor, RUNS_STAGE, locateBorders, batches)).flat();
  const runs = found.map(({ run, opening }, k) => ({
    offset: run.offset,
    opening: { ...ramps[2 * k], start: ramps[2 * k].start + gapBetween(opening.before, opening.after) },
    closing: ramps[2 * k + 1],
  }));
  return { runs, doubtful, anchored };
}

async function viewThrough(lens: Lens, table: TrainingTable, executor: Executor): Promise<View> {
  const view = {
    lens,
    observed: table.responses,
    fitted: await project(lens.mixture.model, table, executor, RUNS_STAGE),
  };
  if (lens.differences > 0) return view;
  return { ...view, logRatios: (await scoreRows(lens.mixture, table, executor)).logRatios };
}

function thinned(sample: Sequence): Sequence {
  const share = Math.max(LENS.rows, LENS.rowsPerColumn * sample.predictors.length) / sample.rows.length;
  if (share >= 1) return sample;
  const isKept = (position: number) => isSampled(Math.floor(position / LENS.stretch), { share, phase: 0 });
  return pickPairs(sample, positionsWhere(sample.rows.length, isKept));
}
