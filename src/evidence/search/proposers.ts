// Cheap ways to name a few records that a row might own, among too many to try them all.
import { Arrangement } from "../../local-search/arrangement.js";
import { sortAmong } from "../../local-search/batch.js";
import { KdTree } from "../../math/kd-tree.js";
import { quantileOf, sortedFinite } from "../../math/quantiles.js";
import { indices, positionsWhere, take } from "../../math/take.js";
import { joinKeys } from "../columns/keys.js";
import { levelsOf } from "../columns/views.js";
import { type Comparer, singleTokens, type Tokens } from "../compare/comparer.js";
import { Best } from "./best.js";
import { TokenIndex } from "./token-index.js";

/** Calls `propose` with each record that it suggests for the row. A thorough look costs many times more. */
export type Proposer = (row: number, propose: (record: number) => void, isThorough?: boolean) => void;

type Axis = ReturnType<NonNullable<Comparer["axis"]>>;
type Source = { rows: Tokens; records: Tokens };

/** In more dimensions a tree prunes too little. */
const MAX_AXES = 6;
const MAX_TOKEN_SOURCES = 12;
/** What all rows together may visit, and the least and most for each. */
const POSTINGS = { budget: 2 ** 24, least: 192, most: 8192 };
const LEAVES = { budget: 2 ** 19, least: 6, most: 64 };
/** A thorough look visits the most leaves, and postings for this share of the records, from these few to the most. */
const THOROUGH = { share: 1 / 64, least: 2048 };

/** The indexes of a search. They are built block by block, and only for blocks that need them. */
export class Proposers {
  readonly #axes: Axis[];
  readonly #sources: Source[];
  readonly #rowCount: number;

  /** The strongest comparers come first. */
  constructor(comparers: readonly Comparer[], rowCount: number) {
    const withAxis = comparers.filter(({ axis }) => axis).slice(0, MAX_AXES);
    const withTokens = comparers.filter(({ tokens }) => tokens).slice(0, MAX_TOKEN_SOURCES);
    this.#axes = withAxis.flatMap((comparer) => comparer.axis?.() ?? []);
    const sources = withTokens.flatMap((comparer) => comparer.tokens?.() ?? []);
    this.#sources = [...sources, ...compound(sources.filter((_, k) => withTokens[k].isCopy))];
    this.#rowCount = rowCount;
  }

  /** Each suggests up to `count` of these records. */
  among(records: Int32Array, count: number): Proposer[] {
    const proposers: Proposer[] = [];
    if (this.#sources.length > 0) proposers.push(byTokens(this.#sources, records, count, this.#shareOf(POSTINGS)));
    if (this.#axes.length > 0) proposers.push(byNearness(this.#axes, records, count, this.#shareOf(LEAVES)));
    return proposers;
  }

  /** For rows that compete for their own records: where the fast local search puts those, on the strongest number. */
  bySwapping(start: number, end: number): Proposer[] {
    return this.#axes.slice(0, 1).map(({ rows, records }) => {
      const [fitted, values] = [rows.subarray(start, end), records.subarray(start, end)];
      const unlimited = { maxMoves: Infinity, maxSwaps: Infinity };
      const arrangement = new Arrangement(values, new Float64Array(values.length), indices(values.length), unlimited);
      const misfits = positionsWhere(values.length, (k) => Math.abs(values[k] - fitted[k]) > 1);
      sortAmong(arrangement, fitted, misfits, 0);
      return (row, propose) => propose(start + arrangement.source[row - start]);
    });
  }

  /** Whether the rows are so many that a thorough look goes further. */
  get areHasty(): boolean {
    return this.#shareOf(POSTINGS) < THOROUGH.least;
  }

  #shareOf({ budget, least, most }: typeof POSTINGS): number {
    return Math.max(least, Math.min(budget / this.#rowCount, most));
  }
}

function byTokens(sources: Source[], records: Int32Array, count: number, budget: number): Proposer {
  const thorough = Math.max(THOROUGH.least, Math.min(THOROUGH.share * records.length, POSTINGS.most));
  const [index, few, many] = [new TokenIndex(sources, records), new Best(count), new Best(4 * count)];
  return (row, propose, isThorough) =>
    index.search(row, isThorough ? thorough : budget, isThorough ? many : few, (place) => propose(records[place]));
}

function byNearness(axes: Axis[], records: Int32Array, count: number, leaves: number): Proposer {
  const medians = axes.map((axis) => quantileOf(sortedFinite(axis.records, 256), 0.5) || 0);
  const filled = (values: Float64Array, k: number) =>
    values.includes(Number.NaN) ? values.map((value) => (Number.isNaN(value) ? medians[k] : value)) : values;
  const tree = new KdTree(
    axes.map((axis, k) => filled(take(axis.records, records), k)),
    count,
  );
  tree.build(0, records.length);
  const query = axes.map(() => new Float64Array(1));
  return (row, propose, isThorough) => {
    for (let k = 0; k < axes.length; k++)
      query[k][0] = Number.isNaN(axes[k].rows[row]) ? medians[k] : axes[k].rows[row];
    tree.search(query, 0, 0, records.length, Infinity, isThorough ? LEAVES.most : leaves);
    for (let k = 0; k < tree.found; k++) propose(records[tree.nearest[k]]);
  };
}

/** A year, a team and a round are each too common to look up, but not all three together. */
function compound(sources: Source[]): Source[] {
  if (sources.length < 2) return [];
  const [rows, records] = (["rows", "records"] as const).map((side) => {
    const keys = new Int32Array(sources[0][side].codes.length).fill(1);
    for (const { codes, lists } of sources.map((source) => source[side])) {
      for (let k = 0; k < keys.length; k++) keys[k] = joinKeys(keys[k], codes[k] < 0 ? 0 : lists.values[codes[k]]);
    }
    const levels = levelsOf(keys);
    return singleTokens(levels.codes, levels.keys);
  });
  return [{ rows, records }];
}
