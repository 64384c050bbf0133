// Chooses the rows that take part in the matching: those likeliest to be wrong, and some more.

import type { Tally } from "../evidence/rate.js";
import { suspicionGroups, wrongProbabilities } from "../evidence/rate.js";
import type { Executor, Task } from "../exec/executor.js";
import { mapAll } from "../exec/executor.js";
import type { Series } from "../exec/series.js";
import { readSeries } from "../exec/series.js";
import type { Suspects } from "../link/graph.js";
import type { Columns } from "../math/columns.js";
import { addTo } from "../math/columns.js";
import { ascendingOrder } from "../math/sort.js";
import { positionsWhere, take } from "../math/take.js";
import type { Rows } from "../table/rows.js";
import { overlap } from "../table/rows.js";
import type { Layout } from "./layout.js";
import type { Scoring } from "./scoring.js";
import { partsOf, readColumns, sparseWithin, stack } from "./series.js";

export const LINK_STAGE = "matching records";

/** Suspects are as many as the wrong rows, and some more: as many again, and enough to see small blocks whole. */
const SPARE = { perWrongRow: 1, perBlock: 64, least: 128, most: 2 ** 16 };
/** A row less likely than this to be wrong is never a suspect. */
const LEAST_SUSPICION = 1e-6;

interface CollectInput extends Pick<Layout, "blocks" | "doubts"> {
  part: Rows;
  logRatios: Series;
  rate: number;
  threshold: number;
  frozen: Rows[];
  include: Float64Array;
}

interface Collected {
  /** Row number, block, log L and prior. */
  columns: Columns;
  /** Over the rows that may trade records. `seen` and `hidden` are the wrong rows expected in and out of `columns`. */
  totals: Record<"rows" | "ungraded" | "doubts" | "seen" | "hidden", number>;
}

export async function chooseSuspects(
  { layout, scoring, tally, rate }: { layout: Layout; scoring: Scoring; tally: Tally; rate: number },
  executor: Executor,
): Promise<{ rows: Float64Array; suspects: Suspects }> {
  const { blockSizes, doubts, reordering } = layout;
  const { include = new Float64Array() } = scoring;
  const threshold = thresholdOf(tally, rate, blockSizes?.length ?? 1);
  const common = { blocks: layout.blocks, doubts, logRatios: scoring.logRatios, rate, threshold };
  const inputs = (scoring.unrelated ? [] : partsOf(layout)).map((part) => ({
    ...common,
    part,
    frozen: reordering.frozen.filter((rows) => overlap(rows, part)),
    include: sparseWithin({ rows: include, columns: [] }, part).rows,
  }));
  const collected = await mapAll(executor, LINK_STAGE, collectSuspects, inputs);
  const total = (name: keyof Collected["totals"]) => collected.reduce((sum, { totals }) => sum + totals[name], 0);
  const columns = stack(
    collected.map((it) => it.columns),
    4,
  );
  const [rows, blocks, logOwnRatios, priors] = blockSizes ? byBlock(columns) : columns;
  const firsts = positionsWhere(blocks.length, (k) => k === 0 || blocks[k] !== blocks[k - 1]);
  const suspects: Suspects = {
    borders: Int32Array.from([...firsts, rows.length]),
    blockSizes: Float64Array.from(firsts, (k) => (blockSizes ? blockSizes[blocks[k]] : total("rows"))),
    logOwnRatios,
    priors,
    rate: (rate * total("ungraded") + total("doubts")) / total("rows"),
    hiddenShare: total("hidden") / (total("seen") + total("hidden")) || 0,
    ...(await scoring.witnessOf(rows)),
  };
  return { rows, suspects };
}

function thresholdOf(tally: Tally, rate: number, blockCount: number): number {
  const groups = suspicionGroups(tally, rate);
  const wrongRows = groups.reduce((total, { probability, count }) => total + probability * count, 0);
  const spare = (wanted: number) => Math.max(SPARE.least, Math.min(wanted, SPARE.most));
  let budget = wrongRows + spare(SPARE.perWrongRow * wrongRows) + spare(SPARE.perBlock * blockCount);
  for (const { probability, count } of groups) {
    budget -= count;
    if (budget < 0) return Math.max(Math.min(probability, 0.5), LEAST_SUSPICION);
  }
  return LEAST_SUSPICION;
}

export const collectSuspects: Task<CollectInput, Collected> = {
  name: "collectSuspects",
  run({ part, rate, threshold, frozen, include, ...series }, scratch) {
    const { start, end } = part;
    const [stored, logRatios] = readColumns(scratch, [series.blocks, series.logRatios], part);
    const doubts = series.doubts && readSeries(scratch, series.doubts, start, end);
    const blocks = frozen.length > 0 ? stored.slice() : stored;
    for (const rows of frozen) blocks.fill(Number.NaN, Math.max(rows.start - start, 0), rows.end - start);
    const wrong = wrongProbabilities(logRatios, rate, doubts);
    for (const row of include) wrong[row - start] = Math.max(wrong[row - start], threshold);
    const totals = { rows: 0, ungraded: 0, doubts: 0, seen: 0, hidden: 0 };
    const positions = sift(blocks, wrong, doubts, threshold, totals);
    const priors = doubts
      ? take(doubts, positions).map((doubt) => doubt || rate)
      : new Float64Array(positions.length).fill(rate);
    return {
      columns: [addTo(new Float64Array(positions), start), take(blocks, positions), take(logRatios, positions), priors],
      totals,
    };
  },
};

/** The positions of the suspects. Adds every row that may trade its record to `totals`. */
function sift(
  blocks: Float64Array,
  wrong: Float64Array,
  doubts: Float64Array | undefined,
  threshold: number,
  totals: Collected["totals"],
): Int32Array {
  const positions = new Int32Array(blocks.length);
  let count = 0;
  for (let at = 0; at < blocks.length; at++) {
    if (Number.isNaN(blocks[at] + wrong[at])) continue;
    totals.rows++;
    if (doubts && doubts[at] > 0) totals.doubts += summable(doubts[at]);
    else totals.ungraded++;
    if (wrong[at] >= threshold) {
      positions[count++] = at;
      totals.seen += summable(wrong[at]);
    } else totals.hidden += summable(wrong[at]);
  }
  return positions.subarray(0, count);
}

/** Multiples of 2⁻³⁰ add up without rounding, so their sum is the same however the table is cut into parts. */
function summable(probability: number): number {
  return Math.ceil(probability * 2 ** 30) / 2 ** 30;
}

function byBlock(columns: Columns): Float64Array[] {
  const order = ascendingOrder(columns[1]);
  return columns.map((values) => take(values, order));
}
