import type { ModelledTable } from "../../columns/table.js";
import { logBackground } from "../../evidence/mixture/background.js";
import { evidenceOf, type Records, withinBlocks } from "../../evidence/mixture/mixture.js";
import { Pairing } from "../../evidence/mixture/noise/pairing.js";
import { wrongProbabilities } from "../../evidence/mixture/rate/posterior.js";
import { suspicionGroups } from "../../evidence/mixture/rate/tally.js";
import { logRepeatShares } from "../../evidence/mixture/repeats.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { readSeries } from "../../exec/series.js";
import type { Suspects } from "../../link/suspects.js";
import { addTo, type Columns } from "../../math/columns.js";
import { ascendingOrder } from "../../math/sort.js";
import { positionsWhere, take } from "../../math/take.js";
import { overlap, type Rows, rowsOf } from "../../table/rows.js";
import type { Scored } from "./fit-table.js";
import { type Holdings, recordSeries, recordsOf } from "./holdings.js";
import { readColumns, stack } from "./series.js";

export const LINK_STAGE = "matching records";

/** Suspects are as many as the wrong rows, and some more: as many again, and enough to see small blocks whole. */
const SPARE = { perWrongRow: 1, perBlock: 64, least: 128, most: 2 ** 16 };
/** A row less likely than this to be wrong is never a suspect. */
const LEAST_SUSPICION = 1e-6;

interface CollectInput extends Pick<Scored, "fitted" | "logRatios"> {
  part: Rows;
  holdings: Holdings;
  rate: number;
  threshold: number;
  frozen: Rows[];
}

interface Collected {
  /** Row number, block, log L, the fitted values, and then those of `recordSeries`. */
  columns: Columns;
  /** Over the rows that may trade records. `seen` and `hidden` are the wrong rows expected in and out of `columns`. */
  totals: Record<"rows" | "ungraded" | "doubts" | "seen" | "hidden", number>;
}

export interface Lineup {
  suspects: Suspects;
  /** Each suspect's row in the table. */
  rows: Float64Array;
}

/** `frozen` rows are not to change. Without `blockSizes`, the table is one block. */
export async function lineUp(
  table: ModelledTable,
  found: { holdings: Holdings; scored: Scored; frozen: Rows[]; blockSizes?: Float64Array },
  executor: Executor,
): Promise<Lineup> {
  const { holdings, scored, frozen, blockSizes } = found;
  const { mixture, fitted, logRatios } = scored;
  const common = { holdings, fitted, logRatios, rate: mixture.rate, threshold: thresholdOf(scored, table.blockCount) };
  const inputs = table.parts.map(rowsOf).map((part) => {
    return { ...common, part, frozen: frozen.filter((rows) => overlap(rows, part)) };
  });
  const collected = await mapAll(executor, LINK_STAGE, collectSuspects, inputs);
  const total = (name: keyof Collected["totals"]) => collected.reduce((sum, { totals }) => sum + totals[name], 0);
  const columns = stack(collected.map((it) => it.columns));
  const [rows, blocks, logOwnRatios, ...values] = blockSizes ? byBlock(columns) : columns;
  const firsts = positionsWhere(blocks.length, (k) => k === 0 || blocks[k] !== blocks[k - 1]);
  const suspects: Suspects = {
    borders: Int32Array.from([...firsts, rows.length]),
    blockSizes: Float64Array.from(firsts, (k) => (blockSizes ? blockSizes[blocks[k]] : total("rows"))),
    logOwnRatios,
    rate: (mixture.rate * total("ungraded") + total("doubts")) / total("rows"),
    hiddenShare: total("hidden") / (total("seen") + total("hidden")),
    ...describe(scored, values.slice(0, fitted.length), recordsOf(holdings, values.slice(fitted.length))),
  };
  return { suspects, rows };
}

function thresholdOf({ tally, mixture }: Scored, blockCount: number): number {
  const groups = suspicionGroups(tally, mixture.rate);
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
  run({ part, holdings, fitted, logRatios, rate, threshold, frozen }, scratch) {
    const { start, end } = part;
    const pools = readSeries(scratch, holdings.pools, start, end);
    const blocks = frozen.length > 0 ? pools.slice() : pools;
    for (const rows of frozen) blocks.fill(Number.NaN, Math.max(rows.start - start, 0), rows.end - start);
    const values = readColumns(scratch, [logRatios, ...fitted, ...recordSeries(holdings)], part);
    const { doubts } = recordsOf(holdings, values.slice(1 + fitted.length));
    const wrong = wrongProbabilities(values[0], rate, doubts);
    const totals = { rows: 0, ungraded: 0, doubts: 0, seen: 0, hidden: 0 };
    const positions = sift(blocks, wrong, doubts, threshold, totals);
    const picked = [blocks, ...values].map((it) => take(it, positions));
    return { columns: [addTo(new Float64Array(positions), start), ...picked], totals };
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
    if (Number.isNaN(blocks[at])) continue;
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

function describe({ mixture, cases }: Scored, fitted: Columns, records: Records) {
  const responses = evidenceOf(mixture, records.responses);
  return {
    pairing: new Pairing(mixture.noise, evidenceOf(mixture, fitted), responses),
    logChances: logBackground(mixture.background, withinBlocks(mixture, responses, records.peers)),
    logRepeats: logRepeatShares(evidenceOf(mixture, cases.responses), responses),
    priors:
      records.doubts?.map((doubt) => doubt || mixture.rate) ?? new Float64Array(fitted[0].length).fill(mixture.rate),
  };
}
