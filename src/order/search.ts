// The search for faults of order, from start to end.
import { Random } from "../base/random.js";
import { indices, takeIndices } from "../math/take.js";
import { takeRows } from "../table/pick-rows.js";
import { lengthOf } from "../table/rows.js";
import type { Side } from "../table/side.js";
import { type Clue, excerptOf, strongestClue, witnessOfClue } from "./agreement.js";
import { type Account, type Disorder, disorderOf, pairsOfAll } from "./disorder.js";
import { type Features, featuresOf, surprisesOf } from "./features.js";
import { findSpread, matchNearby } from "./nearby.js";
import { pairsOf, type SideName } from "./orders.js";
import {
  BAR,
  type Fit,
  fitAlong,
  fitOf,
  type LogRatio,
  type Pairs,
  pairsFrom,
  positionsFrom,
  thinPairs,
} from "./pairs.js";
import { isAnchoredBefore, isEvident, lostStretches, slipsIn, spanOf } from "./runs.js";
import { type Choice, chooseAmong, Sorts } from "./sorts.js";
import { findFarStart, findStart, type Guess, guessByGaps, guessesFromFaint, isOrdered, type Start } from "./starts.js";
import { trace } from "./trace.js";

/** Rows as they were joined: row k of `left` stands beside row k of `right`. */
export interface Joined extends Record<SideName, Side> {
  /** All the columns that a side might have been sorted by. Without them, no sort is sought. */
  keys?: Record<SideName, Side>;
  /** Whether these are all the rows of the table. If not, sorts are sought only within them. */
  isWhole: boolean;
  /** Whether rows before these are known to be in place. */
  isAnchored: boolean;
  blocks?: Float64Array;
}

/** Learns from pairs that mostly belong together how to judge any rows against any records. Null if they teach nothing. */
export type Learner = (rows: Side, records: Side) => ((rows: Side, records: Side) => LogRatio) | null;

/** An account of the rows as they stand, and the clue that it began with. */
type Aligned = Account & { clue: Pick<Clue, "pair"> };

/** A witness learns from this many pairs, and needs at least this many. */
const LESSON = { most: 2048, fewest: 24 };
/** Nothing more is sought once this share of the rows has found its record, at this many nats each. */
const SETTLED = { share: 0.9, nats: 0.5 };
const SORTED_STRETCHES = { most: 4, shortest: 16 };

export function findDisorder(table: Joined, learner: Learner): Disorder | null {
  return new Search(table, learner).run();
}

class Search {
  readonly #table: Joined;
  readonly #learner: Learner;
  readonly #features: Record<SideName, Features>;
  #sorts?: Sorts;

  constructor(table: Joined, learner: Learner) {
    this.#table = table;
    this.#learner = learner;
    this.#features = { left: featuresOf(table.left), right: featuresOf(table.right) };
  }

  run(): Disorder | null {
    const { left, right } = this.#features;
    const start = findStart(left, right);
    let aligned = start && this.#alignFrom(start);
    if (!isSettled(aligned)) {
      const sorted = this.#sortWhole();
      if (sorted) return sorted;
      const guesses = [guessByGaps(left, right) ?? [], start ? guessesFromFaint(start.clue, left, right) : []].flat();
      aligned = this.#alignByGuesses(guesses, aligned);
    }
    const far = aligned ? null : findFarStart(left, right);
    aligned ??= far && this.#alignFrom(far);
    return aligned && (this.#sortStretches(aligned) ?? disorderOf(aligned, this.#table.left.rowCount));
  }

  /** A start's pairs come from a few windows, so if they were not simply in place, the witness learns again from all. */
  #alignFrom({ pairs, clue }: Start): Aligned | null {
    const fit = this.#learn(pairs, this.#isOrdered(clue));
    if (!fit) return null;
    const aligned = this.#align(fit, clue);
    const wereInPlace =
      pairs.rows.every((row, k) => row === pairs.records[k]) && aligned.slips.length === 0 && !aligned.spread;
    return wereInPlace ? aligned : this.#realign(aligned);
  }

  #alignByGuesses(guesses: Guess[], known: Aligned | null): Aligned | null {
    const faulty = guesses
      .map(({ fit, clue }) => this.#align(fit, clue))
      .filter(({ slips, spread }) => slips.length > 0 || spread);
    const best = faulty.reduce((a: Aligned | null, b) => (a && gainOf(a) >= gainOf(b) ? a : b), null);
    const refined = best && this.#realign(this.#realign(best));
    return gainOf(refined) > gainOf(known) + BAR ? refined : known;
  }

  #realign(aligned: Aligned): Aligned {
    const fit = this.#learn(pairsFrom(aligned.alignment.draws), this.#isOrdered(aligned.clue));
    const again = fit && this.#align(fit, aligned.clue);
    return again && gainOf(again) > gainOf(aligned) ? again : aligned;
  }

  #align(fit: Fit, clue: Aligned["clue"]): Aligned {
    const inOrder = this.#isOrdered(clue);
    const account = accountOf(fit, !inOrder);
    const [first] = account.slips;
    if (!first || this.#table.isAnchored || isAnchoredBefore(first[0].start, account.alignment, fit))
      return { ...account, clue };
    // A fault happens somewhere, whereas a true lead or lag holds from the first row on.
    const { start, end } = spanOf(first);
    const rows = positionsFrom(start, Math.min(end, start + LESSON.most));
    const [left, right] = [this.#features.left, this.#features.right].map((side) => excerptOf(side, "surprises", rows));
    return { ...account, clue, isUnanchored: true, mayBeLag: inOrder || strongestClue(left, right).nats > BAR };
  }

  #isOrdered(clue: Aligned["clue"]): boolean {
    return isOrdered(clue, this.#features.left, this.#features.right);
  }

  /** In an ordered table a neighbour's record is a good guess anyway, so the witness sees only the surprises. */
  #learn(known: Pairs, inOrder: boolean): Fit | null {
    if (known.rows.length < LESSON.fewest) return null;
    const [left, right] = (["left", "right"] as const).map((side) =>
      inOrder ? surprisesOf(this.#features[side]) : this.#table[side],
    );
    const { rows, records } = thinPairs(known, LESSON.most);
    // In their own order the pairs would teach it to trust a record for resembling its neighbours.
    const shuffled = new Random(1).shuffle(indices(rows.length));
    const witnessOf = this.#learner(
      takeRows(left, takeIndices(rows, shuffled)),
      takeRows(right, takeIndices(records, shuffled)),
    );
    const fit = witnessOf && fitOf(witnessOf(left, right), known, left.rowCount);
    return fit && fit.usual > 0 ? fit : null;
  }

  #sortWhole(): Disorder | null {
    const { keys, isWhole, blocks, left } = this.#table;
    if (!keys || !isWhole) return null;
    this.#sorts = new Sorts(this.#features, keys);
    const contenders = this.#sorts.contenders(blocks);
    if (contenders.length === 0) return null;
    const [{ order, clue }] = contenders;
    const byClue = () =>
      fitOf(witnessOfClue(clue, this.#features.left, this.#features.right, "values"), pairsOf(order), left.rowCount);
    const fit = this.#learn(pairsOf(order), false) ?? byClue();
    const choice = chooseAmong(
      contenders.map((contender) => contender.order),
      fit,
    );
    const sorted = accountOf(fitAlong(fit, choice.pairs), true);
    return gainOf(sorted) > gainOf(accountOf(fit, true)) ? disorderOf(sorted, left.rowCount, [choice]) : null;
  }

  #sortStretches(aligned: Aligned): Disorder | null {
    const { keys, left } = this.#table;
    const lost = lostStretches(aligned.alignment, SORTED_STRETCHES.shortest).sort((a, b) => lengthOf(b) - lengthOf(a));
    if (!keys || lost.length === 0 || aligned.spread) return null;
    const fit = this.#isOrdered(aligned.clue) ? this.#learn(pairsFrom(aligned.alignment.draws), false) : aligned.fit;
    if (!fit) return null;
    const sorts = this.#sorts ?? new Sorts(this.#features, keys);
    const choices = lost.slice(0, SORTED_STRETCHES.most).flatMap((stretch): Choice[] => {
      const orders = sorts.ofStretch(stretch, fit);
      return orders.length > 0 ? [chooseAmong(orders, fit)] : [];
    });
    return choices.length === 0
      ? null
      : disorderOf(accountOf(fitAlong(fit, pairsOfAll(choices)), false), left.rowCount, choices);
  }
}

/** The likelier of two accounts of the rows in some order: runs with gaps, or each record a few places off. */
function accountOf(fit: Fit, mayBeSpread: boolean): Account {
  const alignment = trace(fit);
  const spread = mayBeSpread ? findSpread(fit) : null;
  if (spread && spread.logLikelihood * fit.rowCount > alignment.logLikelihood) {
    return { fit, alignment: matchNearby(fit, spread), slips: [], spread };
  }
  return { fit, alignment, slips: slipsIn(alignment).filter((slip) => isEvident(slip, fit)) };
}

function gainOf(account: Account | null): number {
  return account?.alignment.logLikelihood ?? 0;
}

function isSettled(account: Account | null): boolean {
  if (!account || account.spread) return false;
  const { fit, alignment } = account;
  const found = alignment.draws.reduce((count, record) => count + Number(record >= 0), 0);
  return (
    fit.usual > SETTLED.nats &&
    (1 - fit.scatter) * found > SETTLED.share * fit.rowCount &&
    account.slips.every((slip) => slip.length < 4)
  );
}
