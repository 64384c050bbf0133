// In a small block, a wrong row's record suits it nearly as well as its own, and a decoy may well be its own. So
// decoys cannot show how many rows are wrong there. Matching the block can: it gives the share of rows that hold
// another's record, and a pairing, drawn from the posterior, that is nearer the truth and better to learn from.
import type { Random } from "../../base/random.js";
import { quantileOf } from "../../math/quantiles.js";
import { indices } from "../../math/take.js";
import type { Pairs } from "../compare/comparer.js";
import { likeliestRate, plausibleRates, tallyOf } from "../rate.js";
import type { Grouping } from "./decoys.js";
import { type SmallBlocks, sizeClassOf } from "./panel.js";

/** Larger blocks are left as they came. */
const LARGEST_MATCHED = 64;
/** Each class of sizes is taken to hold this many more rows, at the rate of all classes. */
const IMAGINED_ROWS = 8;
/** In nats: how much likelier the rows must be with some wrong than with none. */
const SHOWN = 12;
const SWEEPS = 4;
const CONFUSABLE_SHARE = 0.99;

/** Entry `i · size + j` is log L of the block's row i with the record that its row j came with. */
interface Block {
  rows: Int32Array;
  logRatios: Float64Array;
}

type Score = (pairs: Pairs) => Float64Array;

/** `score` numbers each record by the row that it came with. Returns, for each row, the row whose record it should take. */
export function drawPairing(score: Score, grouping: Grouping, rowCount: number, random: Random) {
  const blocks = scoreBlocks(score, grouping);
  const { rates, highestRate } = ratesBySize(blocks);
  const sources = indices(rowCount);
  const wrongPairs: number[] = [];
  for (const { rows, logRatios } of blocks) {
    const taken = drawPermutation(logRatios, rows.length, rates[sizeClassOf(rows.length)] ?? 0, random);
    for (const [i, row] of rows.entries()) {
      sources[row] = rows[taken[i]];
      wrongPairs.push(logRatios[i * rows.length + taken[(i + 1) % rows.length]]);
    }
  }
  const sorted = Float64Array.from(wrongPairs).sort();
  const [usual, confusable] = [0.5, CONFUSABLE_SHARE].map((share) => quantileOf(sorted, share) || 0);
  return { sources, smallBlocks: { rates, highestRate, usual, confusable } satisfies SmallBlocks };
}

function scoreBlocks(score: Score, { borders, rows }: Grouping): Block[] {
  const members = Array.from(borders.subarray(1), (end, block) => rows.subarray(borders[block], end)).filter(
    ({ length }) => length > 1 && length <= LARGEST_MATCHED,
  );
  const count = members.reduce((total, { length }) => total + length ** 2, 0);
  const pairs: Pairs = { rows: new Int32Array(count), records: new Int32Array(count) };
  let end = 0;
  for (const ofBlock of members) {
    for (const row of ofBlock) {
      pairs.rows.fill(row, end, end + ofBlock.length);
      pairs.records.set(ofBlock, end);
      end += ofBlock.length;
    }
  }
  const logRatios = score(pairs);
  let start = 0;
  return members.map((ofBlock) => {
    start += ofBlock.length ** 2;
    return { rows: ofBlock, logRatios: logRatios.subarray(start - ofBlock.length ** 2, start) };
  });
}

/**
 * Each row's likelihood is 1 − α + α · (the mean gain in L if it swapped records with another row of its block). Where
 * the rows together do not show that any is wrong, there are no rates.
 */
function ratesBySize(blocks: Block[]): Pick<SmallBlocks, "rates" | "highestRate"> {
  const classes = Array.from({ length: sizeClassOf(LARGEST_MATCHED) + 1 }, (): number[] => []);
  for (const { rows, logRatios } of blocks) {
    const size = rows.length;
    for (let i = 0; i < size; i++) {
      let others = 0;
      for (let j = 0; j < size; j++) {
        const gain =
          logRatios[i * size + j] + logRatios[j * size + i] - logRatios[i * size + i] - logRatios[j * size + j];
        if (j !== i) others += Math.exp(Math.min(gain, 40));
      }
      classes[sizeClassOf(size)].push(-Math.log(others / (size - 1)));
    }
  }
  const all = tallyOf(Float64Array.from(classes.flat()));
  const [[lowest], [, highestRate], usual] = [plausibleRates(all, SHOWN), plausibleRates(all, 2), likeliestRate(all)];
  const rateOf = (rows: number[]) =>
    (rows.length * likeliestRate(tallyOf(Float64Array.from(rows))) + IMAGINED_ROWS * usual) /
    (rows.length + IMAGINED_ROWS);
  return { rates: lowest > 0 ? classes.map(rateOf) : [], highestRate };
}

/**
 * Gibbs sampling over swaps. Each row that moves has the prior weight √(α / ((1 − α)(size − 1))), which is exact
 * both where few rows move and where every order is equally likely.
 */
function drawPermutation(logRatios: Float64Array, size: number, rate: number, random: Random): Int32Array {
  const logMove = Math.log(rate / (1 - rate) / (size - 1)) / 2;
  const weightOf = (row: number, record: number) => logRatios[row * size + record] + (row === record ? 0 : logMove);
  const taken = indices(size);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let a = 1; a < size; a++) {
      for (let b = 0; b < a; b++) {
        const gain = weightOf(a, taken[b]) + weightOf(b, taken[a]) - weightOf(a, taken[a]) - weightOf(b, taken[b]);
        if (gain > -12 && rate > 0 && random.uniform() * (1 + Math.exp(-gain)) < 1)
          [taken[a], taken[b]] = [taken[b], taken[a]];
      }
    }
  }
  return taken;
}
