// Learns from rows as they are paired, of which many may be wrong, what a true link looks like.
import { Random } from "../../base/random.js";
import { ascendingOrder } from "../../math/sort.js";
import { indices, positionsWhere, take, takeIndices } from "../../math/take.js";
import { takeRows } from "../../table/pick-rows.js";
import type { Side } from "../../table/side.js";
import { profileOf } from "../columns/profile.js";
import { recordIdsOf } from "../columns/record-ids.js";
import { Views } from "../columns/views.js";
import type { Learned, Training } from "../compare/comparer.js";
import { type Comparison, learnComparisons } from "./comparisons.js";
import type { Grouping } from "./decoys.js";
import { drawPairing } from "./pairing.js";
import { type Evidence, witnessOf } from "./panel.js";
import { NO_EVIDENCE, type Setting, type Weighed, weighFinely, weighRoughly } from "./weigh.js";

export interface Sample {
  left: Side;
  right: Side;
  /** Records are confused only between rows with the same number here. NaN puts a row in no block. */
  blocks?: Float64Array;
  /** For each row, what is known beforehand of its being wrong: a probability, or NaN. */
  doubts?: Float64Array;
  /** The rows of the table that it was drawn from. The more there are, the fewer comparisons are kept. */
  tableRows?: number;
  /** The evidence will judge rows that do not exist yet. */
  isForLater?: boolean;
  /** A regression of the user's own, which is tried beside those that are found. */
  regression?: Training["regression"];
}

/** Rows beyond these would add time and little else. */
export const MAX_SAMPLE_ROWS = 2 ** 14;
/** Blocks are small if most rows that share one have at most this many in it. */
export const SMALL_BLOCK = 16;
const FEWEST_ROWS = 8;
/** Fewer rows would learn the very pairing that they were given, and then be sure of it. */
const FEWEST_TO_PAIR_ANEW = 500;
/** Learning stops once a round changes its mind on less than this share of the rows. The first is held to `clean`. */
const ROUNDS = { most: 6, clean: 0.002, settled: 0.04 };

export function learnEvidence(sample: Sample, seed = 1): Evidence {
  const random = new Random(seed);
  const { left, right, blocks, doubts } = usableRows(sample, random);
  if (left.rowCount < FEWEST_ROWS) return NO_EVIDENCE;
  const training: Training = {
    left: profileOf(new Views(left), sample.isForLater),
    right: profileOf(new Views(right), sample.isForLater),
    trust: new Float64Array(left.rowCount).map((_, row) => 1 - (doubts?.[row] || 0)),
    regression: sample.regression,
  };
  const whole = groupingOf(new Float64Array(left.rowCount), right);
  const grouping = blocks ? groupingOf(blocks, right) : whole;
  const isSmall = grouping.borders.length > 2 && hasSmallBlocks(grouping);
  const setting = {
    training,
    grouping: isSmall ? whole : grouping,
    doubts,
    random,
    tableRows: sample.tableRows ?? left.rowCount,
  };
  return (isSmall ? learnByMatching(setting, grouping) : learnByDoubting(setting)?.evidence) ?? NO_EVIDENCE;
}

/** Each round learns comparisons from the rows as far as they are trusted, weighs them, and judges the rows anew. */
function learnByDoubting(setting: Setting): Weighed | undefined {
  const { left, trust: given } = setting.training;
  let training: Training = { ...setting.training, left: { ...left, neighbours: [] } };
  let trustWithoutNeighbours = given;
  for (let round = 1; ; round++) {
    const learned = learnComparisons(training).filter((it) => !vouchesForDoubted(it, trustWithoutNeighbours));
    const weighed = weighRoughly(learned, { ...setting, training });
    if (!weighed) return undefined;
    const { trust } = weighed;
    const change = trust.reduce((total, now, row) => total + Math.abs(now - training.trust[row]), 0) / trust.length;
    const isSettled = round === 1 ? change < ROUNDS.clean && left.neighbours.length === 0 : change < ROUNDS.settled;
    if (isSettled || round === ROUNDS.most) return weighFinely(weighed, { ...setting, training });
    if (round === 1) trustWithoutNeighbours = trust;
    training = { ...setting.training, trust };
  }
}

/** Each round learns against decoys from the whole table, and pairs the rows of each block anew by what it learned. */
function learnByMatching(start: Setting, blocks: Grouping): Evidence | undefined {
  const { left, right } = start.training;
  let training: Training = { ...start.training, left: { ...left, neighbours: [] } };
  let [setting, sources, before] = [{ ...start, training }, indices(training.trust.length), 0];
  for (let round = 1; ; round++) {
    const rough = weighRoughly(learnComparisons(training), setting);
    const weighed = rough && weighFinely(rough, setting);
    if (!weighed) return undefined;
    // Not the comparers that leave a row out: those still know its block's other records, and so would prefer them.
    const panel = witnessOf(weighed.evidence, left.views.side, training.right.views.side);
    // It numbers each record by the row that holds it now.
    const places = ascendingOrder(new Float64Array(sources));
    const score = ({ rows, records }: { rows: Int32Array; records: Int32Array }) =>
      panel.score({ rows, records: takeIndices(places, records) });
    const drawn = drawPairing(score, blocks, sources.length, start.random);
    const moved = positionsWhere(sources.length, (row) => drawn.sources[row] !== row).length / sources.length;
    const isSettled = Math.abs(moved - before) < (round === 1 ? ROUNDS.clean : ROUNDS.settled / 2);
    if (isSettled || round === ROUNDS.most || sources.length < FEWEST_TO_PAIR_ANEW)
      return { ...weighed.evidence, smallBlocks: drawn.smallBlocks };
    const trust = weighed.trust.map((it, row) =>
      drawn.sources[row] === sources[row] ? it : 1 - weighed.evidence.rate,
    );
    [sources, before] = [drawn.sources, moved];
    training = { ...training, right: { ...right, views: new Views(takeRows(right.views.side, sources)) }, trust };
    setting = {
      ...setting,
      training,
      grouping: { ...setting.grouping, recordIds: takeIndices(blocks.recordIds, sources) },
    };
  }
}

const DOUBTED = { share: 0.01, least: 8 };

/**
 * In a table that was sorted by a right-hand column after the join, a wrong record fits its neighbours as well as a
 * right one. So neighbours count only if they too speak against the rows that the other evidence doubts most.
 */
function vouchesForDoubted({ comparison, comparer }: Learned<Comparison>, trust: Float64Array): boolean {
  if (comparison.kind !== "number" || !comparison.usesNeighbours) return false;
  const rows = ascendingOrder(trust).subarray(0, Math.max(DOUBTED.share * trust.length, DOUBTED.least));
  const logRatios = new Float64Array(rows.length);
  comparer.compare({ rows, records: rows }, logRatios);
  return logRatios.reduce((total, logRatio) => total + logRatio) > 0;
}

/** Those with a value on both sides, in random order. */
function usableRows({ left, right, blocks, doubts }: Sample, random: Random): Sample {
  const [noRow, noRecord] = [left, right].map((side) => new Views(side).empty());
  const all = random.shuffle(positionsWhere(left.rowCount, (row) => !noRow[row] && !noRecord[row]));
  const rows = all.subarray(0, MAX_SAMPLE_ROWS);
  return {
    left: takeRows(left, rows),
    right: takeRows(right, rows),
    blocks: blocks && take(blocks, rows),
    doubts: doubts && take(doubts, rows),
  };
}

/** Where too few rows share a block to learn from, the table is taken as one. */
function groupingOf(blocks: Float64Array, records: Side): Grouping {
  const inBlocks = positionsWhere(blocks.length, (row) => blocks[row] >= 0);
  const rows = takeIndices(inBlocks, ascendingOrder(take(blocks, inBlocks)));
  const firsts = positionsWhere(rows.length, (k) => k === 0 || blocks[rows[k]] !== blocks[rows[k - 1]]);
  if (rows.length - firsts.length < FEWEST_ROWS - 1) return groupingOf(new Float64Array(blocks.length), records);
  return { borders: Int32Array.from([...firsts, rows.length]), rows, recordIds: recordIdsOf(records) };
}

function hasSmallBlocks({ borders }: Grouping): boolean {
  let balance = 0;
  for (let block = 0; block + 1 < borders.length; block++) {
    const size = borders[block + 1] - borders[block];
    if (size > 1) balance += size <= SMALL_BLOCK ? size : -size;
  }
  return balance > 0;
}
