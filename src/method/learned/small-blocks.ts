// Beside a record from its own small block, a wrong row may look right. Such blocks are matched whole, and each row's
// prior follows its block's size: ties broken at random leave half the rows of a pair wrong, and nine of ten.
import { type Evidence, type SmallBlocks, sizeClassOf } from "../../evidence/weigh/panel.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { getNumbers } from "../../exec/scratch.js";
import { concatenate, putSeries, readSeries, type Series } from "../../exec/series.js";
import { ascendingOrder } from "../../math/sort.js";
import { positionsWhere } from "../../math/take.js";
import type { Rows } from "../../table/rows.js";
import type { Layout } from "../layout.js";
import type { Scoring } from "../scoring.js";
import { partsOf, readColumns, seriesOf } from "../series.js";
import { LINK_STAGE } from "../suspects.js";

/** The rows matched for their block's sake: the blocks with the least convincing rows first, up to this many. */
const MATCHED_ROWS = { least: 2 ** 17, perWrongRow: 3 };

export async function matchSmallBlocks(
  { smallBlocks, rate }: Evidence,
  layout: Layout,
  logRatios: Series,
  executor: Executor,
): Promise<Pick<Scoring, "layout" | "include" | "cautiousRate">> {
  const { blocks, blockSizes } = layout;
  if (!smallBlocks || !blockSizes) return {};
  const priors = blockSizes.map((size) =>
    size < 2 || smallBlocks.rates.length === 0 ? Number.NaN : Math.max(rateAt(smallBlocks, size), rate),
  );
  const doubts = seriesOf(layout, "doubts by block size");
  const stored = {
    sizes: `sizes for ${doubts.name}`,
    priors: `priors for ${doubts.name}`,
    matched: `matched for ${doubts.name}`,
  };
  executor.scratch.put(stored.sizes, blockSizes);
  executor.scratch.put(stored.priors, priors);
  const inputs = partsOf(layout).map((part) => ({
    part,
    blocks,
    logRatios,
    given: layout.doubts,
    doubts,
    stored,
    below: smallBlocks.confusable,
  }));

  const lowest = new Float64Array(blockSizes.length).fill(Infinity);
  for await (const [numbers, values] of executor.map(LINK_STAGE, doubtByBlock, inputs)) {
    for (const [k, block] of numbers.entries()) lowest[block] = Math.min(lowest[block], values[k]);
  }
  const wrongRows = blockSizes.reduce((total, size, block) => total + (size * priors[block] || 0), 0);
  const matched = new Uint8Array(blockSizes.length);
  let room = Math.max(MATCHED_ROWS.least, MATCHED_ROWS.perWrongRow * wrongRows);
  for (const block of ascendingOrder(lowest)) {
    if (lowest[block] === Infinity || room <= 0) break;
    matched[block] = 1;
    room -= blockSizes[block];
  }
  executor.scratch.put(stored.matched, matched);
  // Any record of the block has the usual L, so a row's own counts only as far as it does better.
  const odds = (smallBlocks.highestRate / (1 - smallBlocks.highestRate)) * Math.exp(Math.max(smallBlocks.usual, 0));
  return {
    cautiousRate: odds / (1 + odds),
    layout: { ...layout, doubts },
    include: concatenate(await mapAll(executor, LINK_STAGE, listMatched, inputs)),
  };
}

const rateAt = ({ rates }: SmallBlocks, size: number) => rates[Math.min(sizeClassOf(size), rates.length - 1)];

interface BlockInput {
  part: Rows;
  blocks: Series;
  logRatios: Series;
  given?: Series;
  doubts: Series;
  stored: { sizes: string; priors: string; matched: string };
  below: number;
}

/** Stores the priors. Returns the block and the log L of each row that a wrong record of its block could have given. */
export const doubtByBlock: Task<BlockInput, number[][]> = {
  name: "doubtByBlock",
  run({ part, given, doubts, stored, below, ...series }, scratch) {
    const [blocks, logRatios, known] = readColumns(
      scratch,
      [series.blocks, series.logRatios, ...(given ? [given] : [])],
      part,
    );
    const [priors, sizes] = [stored.priors, stored.sizes].map((key) => getNumbers(scratch, key));
    putSeries(
      scratch,
      doubts,
      part.start,
      blocks.map((block, row) => (known?.[row] >= 0 ? known[row] : priors[block])),
    );
    const doubted = [...positionsWhere(blocks.length, (row) => sizes[blocks[row]] > 1 && logRatios[row] <= below)];
    return [doubted.map((row) => blocks[row]), doubted.map((row) => logRatios[row])];
  },
};

export const listMatched: Task<BlockInput, Float64Array> = {
  name: "listMatched",
  run({ part, blocks, stored }, scratch) {
    const [numbers, matched] = [readSeries(scratch, blocks, part.start, part.end), scratch.get(stored.matched)];
    return Float64Array.from(
      positionsWhere(numbers.length, (row) => matched[numbers[row]] === 1),
      (row) => part.start + row,
    );
  },
};
