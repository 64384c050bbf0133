// Undoes faults of order before rows are matched one by one. The table is first scored as it came. Where its rows
// fit, that is all; elsewhere the order is searched, and the table is fitted and scored again as re-ordered.
import { type Executor, mapAll } from "../../exec/executor.js";
import { concatenate } from "../../exec/series.js";
import { totalLength } from "../../table/rows.js";
import type { Brief } from "../findings.js";
import type { Layout } from "../layout.js";
import { NO_REORDERING, type Reordering } from "../reordering.js";
import type { Scoring } from "../scoring.js";
import { seriesOf } from "../series.js";
import { abridge, describeSortedApart, SORTED_APART, warningsAbout } from "./causes.js";
import { ORDER_STAGE, troubledRows, windowsOver } from "./gate.js";
import { doubtsAfter, type Input, type Keys, namesIn, reordered, sidesOf } from "./sides.js";
import { searchWindow, type WindowResult, windowInput } from "./window.js";

/** Stages the columns of either side, other than those named, as keys that the other side may have been sorted by. */
export type KeySource = (known: string[]) => Promise<Keys>;

interface Scored {
  table: Layout;
  scoring: Scoring;
}

/** What re-ordering changes in a layout. */
export type Amendments = Partial<Pick<Layout, "reordering" | "doubts">>;

export interface OrderBrief extends Brief {
  keySource?: KeySource;
  /** The model was fitted to another table, so a fault cannot have spoilt it and shows in the scores. */
  trustsScores?: boolean;
}

/** `score` lays a table out with these amendments, fits a model and scores the rows. It runs once, or twice. */
export async function inOrder<Table extends Input, Result extends Scored>(
  input: Table,
  score: (input: Table, amendments: Amendments) => Promise<Result>,
  brief: OrderBrief,
  executor: Executor,
): Promise<Result & { asFound: Result["table"] }> {
  const first = await score(input, {});
  const asFound = first.table;
  // The wrong rows of a fan-out hold their neighbours' records, which is no fault of order.
  if (brief.join?.unique?.rivals.length && !first.scoring.unrelated) return { ...first, asFound };
  const reordering = await findReordering(input, first, brief, executor);
  if (reordering.changedRows === 0) {
    const isMirage = reordering.causes.some(({ code }) => code === SORTED_APART);
    const scoring = isMirage ? { ...first.scoring, unrelated: true, evidence: [] } : first.scoring;
    return { ...first, scoring, table: { ...asFound, reordering }, asFound };
  }
  const doubts = await doubtsAfter(reordering, asFound, executor);
  const second = await score(await reordered(input, reordering.moves, executor), { reordering, doubts });
  return { ...second, scoring: { ...second.scoring, observed: first.scoring.observed }, asFound };
}

async function findReordering(
  input: Input,
  { table, scoring }: Scored,
  brief: OrderBrief,
  executor: Executor,
): Promise<Reordering> {
  const sides = sidesOf(input);
  const { stretches, fitsBadly } = await troubledRows(sides, scoring, brief.trustsScores ?? false, executor);
  if (stretches.length === 0) return NO_REORDERING;
  const keys = fitsBadly ? ((await brief.keySource?.(namesIn(input))) ?? {}) : undefined;
  const windows = windowsOver(stretches, sides);
  const borders = [...new Set([0, ...windows.flat().flatMap(({ start, end }) => [start, end]), table.rowCount])];
  const [wrong, sure] = ["wrong by order", "sure by order"].map((name) => ({
    ...seriesOf({ borders }, name),
    elsewhere: null,
  }));

  const results: WindowResult[] = [];
  const total = (of: (result: WindowResult) => number) => results.reduce((sum, result) => sum + of(result), 0);
  for (const window of windows) {
    const policy = {
      minConfidence: brief.minConfidence,
      rulings: brief.rulings,
      maxMoves: Math.min(brief.maxMoves ?? Infinity, brief.maxIterations ?? Infinity) - total((it) => it.changedRows),
    };
    const isAnchored = results.length > 0 && !results[0].causes.some(({ key }) => key);
    const job = { sides, keys, window, layout: table, policy, isAnchored, outputs: { wrong, sure } };
    results.push(...(await mapAll(executor, ORDER_STAGE, searchWindow, [windowInput(job)])));
  }
  // A left side is often sorted by its key, and a relation with an unsorted side owes nothing to sorting.
  const [{ apart }] = results;
  const isSortedAlone = apart?.side === "right" && scoring.unrelated;
  if (apart && (isSortedAlone || (apart.otherColumn !== undefined && !brief.trustsScores))) {
    return { ...NO_REORDERING, causes: [describeSortedApart(apart, table.rowCount)] };
  }
  const causes = abridge(results.flatMap((result) => result.causes));
  const frozen = results.flatMap((result) => result.frozen);
  if (causes.length === 0 && totalLength(frozen) === 0) return NO_REORDERING;
  const moves = {
    shifts: results.flatMap((result) => result.moves.shifts),
    rows: concatenate(results.map((result) => result.moves.rows)),
    sources: concatenate(results.map((result) => result.moves.sources)),
  };
  return {
    moves,
    changedRows: total((result) => result.changedRows),
    swaps: total((result) => result.swaps),
    beliefs: { wrong, sure },
    frozen,
    runs: results.flatMap((result) => result.runs),
    causes,
    warnings: warningsAbout(
      causes,
      total((result) => result.barredRows),
      total((result) => result.unanchoredRows) / table.rowCount,
    ),
  };
}
