// Learns from rows as they are paired, of which many may be wrong, what a true link looks like.
import { Random } from "../base/random.js";
import { ascendingOrder } from "../math/sort.js";
import { positionsWhere, take, takeIndices } from "../math/take.js";
import { takeRows } from "../table/pick-rows.js";
import type { Side } from "../table/side.js";
import { profileOf } from "./columns/profile.js";
import { recordIdsOf } from "./columns/record-ids.js";
import { Views } from "./columns/views.js";
import type { Training } from "./compare/comparer.js";
import { learnComparisons } from "./compare/comparisons.js";
import type { Evidence } from "./panel.js";
import type { Grouping } from "./weigh/decoys.js";
import { NO_EVIDENCE, weigh } from "./weigh/weigh.js";

export interface Sample {
  left: Side;
  right: Side;
  /** Records are confused only between rows with the same number here. NaN puts a row in no block. */
  blocks?: Float64Array;
  /** For each row, what is known beforehand of its being wrong: a probability, or NaN. */
  doubts?: Float64Array;
}

/** Rows beyond these would add time and little else. */
export const MAX_SAMPLE_ROWS = 2 ** 14;
const FEWEST_ROWS = 8;
/** Learning goes on while the last round moved the trust in this share of the rows, but for this many rounds at most. */
const ROUNDS = { most: 5, unsettled: 0.1 };

/** Each round learns comparisons from the rows as far as they are trusted, weighs them against decoys, and judges the rows anew. */
export function learnEvidence(sample: Sample, seed = 1): Evidence {
  const random = new Random(seed);
  const { left, right, blocks, doubts } = usableRows(sample, random);
  if (left.rowCount < FEWEST_ROWS) return NO_EVIDENCE;
  const trust = new Float64Array(left.rowCount).map((_, row) => 1 - (doubts?.[row] || 0));
  const training: Training = { left: profileOf(new Views(left)), right: profileOf(new Views(right)), trust };
  const grouping = groupingOf(blocks ?? new Float64Array(left.rowCount), right);
  for (let round = 1, isLast = false; ; round++) {
    const { evidence, trust } = weigh(learnComparisons(training), training, { grouping, doubts, random, isLast });
    if (isLast || evidence.comparisons.length === 0) return evidence;
    const change = trust.reduce((total, now, row) => total + Math.abs(now - training.trust[row]), 0);
    isLast = change < ROUNDS.unsettled * trust.length || round + 1 === ROUNDS.most;
    training.trust = trust;
  }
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

/** Where too few rows share a block to make decoys, the table is taken as one. */
function groupingOf(blocks: Float64Array, records: Side): Grouping {
  const inBlocks = positionsWhere(blocks.length, (row) => blocks[row] >= 0);
  const rows = takeIndices(inBlocks, ascendingOrder(take(blocks, inBlocks)));
  const firsts = positionsWhere(rows.length, (k) => k === 0 || blocks[rows[k]] !== blocks[rows[k - 1]]);
  if (rows.length - firsts.length < FEWEST_ROWS && firsts.length !== 1)
    return groupingOf(new Float64Array(blocks.length), records);
  return { borders: Int32Array.from([...firsts, rows.length]), rows, recordIds: recordIdsOf(records) };
}
