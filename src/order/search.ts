// The search for faults of order, from start to end.
import { Random } from "../base/random.js";
import { indices, positionsWhere, takeIndices } from "../math/take.js";
import { takeRows } from "../table/pick-rows.js";
import { lengthOf } from "../table/rows.js";
import type { Side } from "../table/side.js";
import { type Clue, excerptOf, strongestClue, witnessOfClue } from "./agreement.js";
import { type Account, type Disorder, disorderOf, pairsOfAll } from "./disorder.js";
import { type Features, featuresOf, repeatsRows } from "./features.js";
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
import {
  fitsAtHomeToo,
  isAnchoredBefore,
  isEvident,
  leadOverNeighbours,
  lostStretches,
  slipsIn,
  spanOf,
  suitsOthersToo,
  wanders,
  withBlurredEnds,
} from "./runs.js";
import { type Choice, chooseAmong, Sorts } from "./sorts.js";
import { findFarStart, findStart, guessByGaps, guessesFromFaint, isOrdered, type Start } from "./starts.js";
import { witnessOfSurprises } from "./surprises.js";
import { type Alignment, isFishing, trace } from "./trace.js";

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

/** A witness learns from this many pairs, needs at least `fewest`, and with `enough` is sure to beat a guess. */
const LESSON = { most: 2048, fewest: 24, enough: 128, anchors: 0.25 };
/** Nothing more is sought once this share of the rows has found its record, at this many nats each. */
const SETTLED = { share: 0.9, nats: 0.4, runs: 3 };
/** In nats for each row. No single clue gives more. */
const STRONG_NATS = 2;
/** Where like rows stand together, any near record fits a little. Records are out of sequence only if most rows can tell which is theirs. */
const PLACED = { sure: 0.8, atFirst: 0.05, atLast: 0.5 };
const REFINING = { rounds: 3, growth: 1.25 };
const ROUGH_SCATTER = 0.2;
/** Rows that agree as they stand are moved only for this many times the evidence. */
const LEAD_TO_MOVE = 4;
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
    const disorder = this.#explain();
    return disorder && !this.#agreesAsItStands(disorder) ? disorder : null;
  }

  /**
   * In a table with a pattern, such as each country's years in turn, a row may tell as much of another record as of its
   * own. A witness that learnt from moved rows cannot know that, so they must also fail to teach one as they stand.
   */
  #agreesAsItStands({ faults, sure, faultOf, lead: leadIfMoved }: Disorder): boolean {
    const moved = positionsWhere(
      sure.length,
      (row) => faults[0].kind === "nearby" || (faultOf[row] >= 0 && sure[row] > 0.5),
    );
    if (moved.length < LESSON.anchors * sure.length) return false;
    const shuffled = new Random(1).shuffle(moved);
    const [taught, tested] = [0, 1]
      .map((parity) => shuffled.filter((_, k) => k % 2 === parity))
      .map((rows) => ({ rows, records: rows }));
    const fit = this.#learn(taught);
    const lead = fit ? leadOverNeighbours(tested, fit) : 0;
    return lead * tested.rows.length > BAR / 2 && lead > leadIfMoved / LEAD_TO_MOVE;
  }

  #explain(): Disorder | null {
    const { left, right } = this.#features;
    const start = findStart(left, right);
    let aligned = start && this.#alignFrom(start);
    if (!isSettled(aligned)) {
      const sorted = this.#sortWhole();
      if (sorted) return sorted;
      aligned = this.#alignByGuess(start, aligned);
    }
    if (aligned?.mayBeLag && wanders(aligned.slips)) return null;
    if (aligned?.spread && placedShare(aligned.alignment) < PLACED.atLast) return null;
    const far = aligned ? null : findFarStart(left, right);
    aligned ??= far && this.#alignFrom(far);
    return aligned && (this.#sortStretches(aligned) ?? disorderOf(aligned, left.rowCount));
  }

  #alignFrom({ pairs, clue }: Start): Aligned | null {
    let fit = this.#learn(pairs, clue);
    const isWeakElsewhere = (fit?.usual ?? 0) < STRONG_NATS && pairs.rows.some((row, k) => row !== pairs.records[k]);
    if (this.#isOrdered(clue) || isWeakElsewhere) {
      // Like rows stand together, and one series follows another a little late. Unless that is most of their relation,
      // the rows are in place.
      const all = indices(this.#table.left.rowCount);
      const asFound = this.#learn({ rows: all, records: all }, clue);
      if (asFound && asFound.usual > (fit?.usual ?? 0) / LEAD_TO_MOVE) fit = asFound;
    }
    return fit && this.#refine(this.#align(fit, clue));
  }

  #alignByGuess(start: Start | null, known: Aligned | null): Aligned | null {
    if (known && known.fit.usual > STRONG_NATS && foundShare(known) > 0.5) return known;
    const { left, right } = this.#features;
    const guesses = [guessByGaps(left, right) ?? [], start ? guessesFromFaint(start.clue, left, right) : []].flat();
    const faulty = guesses
      .map(({ fit, clue }) => this.#align(fit, clue))
      .filter(isFaulty)
      // Rows that agree as they stand are taken to be out of sequence only if that explains far more.
      .filter((guess) => !guess.spread || !known || isFaulty(known) || gainOf(guess) > LEAD_TO_MOVE * gainOf(known));
    const best = faulty.sort((a, b) => gainOf(b) - gainOf(a)).at(0);
    if (!best) return known;
    // A guess only shows the way, except where there are too few rows to learn anything better.
    const learnt = left.rowCount < LESSON.enough ? best : this.#realign(best);
    const refined = learnt && this.#refine(learnt);
    return gainOf(refined) > gainOf(known) + BAR ? refined : known;
  }

  /** The more rows have found their records, the better the witness that they teach. */
  #refine(first: Aligned): Aligned | null {
    if (this.#isOrdered(first.clue)) return isFaulty(first) ? this.#realignToAnchors(first) : first;
    let aligned = first;
    for (let round = 0; round < REFINING.rounds && isFaulty(aligned) && !isPlain(aligned); round++) {
      const again = this.#realign(aligned);
      const growth = gainOf(again) / gainOf(aligned);
      if (again && gainOf(again) > gainOf(aligned)) aligned = again;
      if (!(growth > REFINING.growth)) break;
    }
    return aligned;
  }

  #realign(aligned: Aligned): Aligned | null {
    const fit = this.#learn(drawnPairs(aligned), aligned.clue);
    return fit && this.#align(fit, aligned.clue);
  }

  /** The rows in place show how late one side follows the other. Slips that were only that delay then vanish. */
  #realignToAnchors(aligned: Aligned): Aligned | null {
    const drawn = drawnPairs(aligned);
    const rows = drawn.rows.filter((row, k) => row === drawn.records[k]);
    if (rows.length < LESSON.anchors * drawn.rows.length) return aligned;
    const fit = this.#learn({ rows, records: rows }, aligned.clue, true);
    return fit && this.#align(fit, aligned.clue);
  }

  #align(fit: Fit, clue: Aligned["clue"]): Aligned {
    const inOrder = this.#isOrdered(clue);
    const { alignment, ...found } = accountOf(fit, !inOrder && !repeatsRows(this.#features.left));
    const slips = found.slips.filter((slip) => !(inOrder && fitsAtHomeToo(slip, fit)));
    const ends = inOrder ? withBlurredEnds(alignment, slips) : {};
    const account = { ...found, alignment: { ...alignment, ...ends }, slips };
    if (slips.length === 0) return { ...account, clue };
    if (this.#table.isAnchored || isAnchoredBefore(slips[0][0].start, alignment, fit)) {
      return { ...account, clue, mayBeLag: inOrder && slips.some((slip) => suitsOthersToo(slip, alignment, fit)) };
    }
    // A fault happens somewhere, whereas a true lead or lag holds from the first row on.
    const { start, end } = spanOf(slips[0]);
    const rows = positionsFrom(start, Math.min(end, start + LESSON.most));
    const [left, right] = [this.#features.left, this.#features.right].map((side) => excerptOf(side, "surprises", rows));
    return { ...account, clue, isUnanchored: true, mayBeLag: inOrder || strongestClue(left, right).nats > BAR };
  }

  #isOrdered(clue: Aligned["clue"]): boolean {
    return isOrdered(clue, this.#features.left, this.#features.right);
  }

  /** Without a clue, the witness sees the values whatever their order. */
  #learn(known: Pairs, clue?: Aligned["clue"], withLags = false): Fit | null {
    if (known.rows.length < LESSON.fewest) return null;
    const { left, right } = this.#features;
    const bySurprises = clue && clue.pair !== "text" && this.#isOrdered(clue);
    const logRatio = bySurprises ? witnessOfSurprises(left, right, known, withLags) : this.#learnValues(known);
    const fit = logRatio && fitOf(logRatio, known, left.rowCount);
    return fit && fit.usual > 0 ? fit : null;
  }

  #learnValues(known: Pairs): LogRatio | undefined {
    const { left, right } = this.#table;
    const { rows, records } = thinPairs(known, LESSON.most);
    // In their own order the pairs would teach it to trust a record for resembling its neighbours.
    const shuffled = new Random(1).shuffle(indices(rows.length));
    const lesson = [
      takeRows(left, takeIndices(rows, shuffled)),
      takeRows(right, takeIndices(records, shuffled)),
    ] as const;
    return this.#learner(...lesson)?.(left, right);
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
    const fit = this.#learn(pairsOf(order)) ?? byClue();
    const choice = chooseAmong(
      contenders.map((contender) => contender.order),
      fit,
    );
    // Sorted rows resemble their neighbours, so further faults are sought only if the order leaves many rows wrong.
    const isRough = fit.scatter > ROUGH_SCATTER;
    const found = accountOf(fitAlong(fit, choice.pairs), isRough);
    const sorted = isRough ? found : { ...found, slips: [] };
    const isBest = foundShare(sorted) > SETTLED.share || gainOf(sorted) > gainOf(accountOf(fit, true));
    return isBest ? disorderOf(sorted, left.rowCount, [choice]) : null;
  }

  #sortStretches(aligned: Aligned): Disorder | null {
    const { keys, left } = this.#table;
    const lost = lostStretches(aligned.alignment, SORTED_STRETCHES.shortest).sort((a, b) => lengthOf(b) - lengthOf(a));
    const inOrder = this.#isOrdered(aligned.clue);
    if (!keys || lost.length === 0 || aligned.spread || (inOrder && isFaulty(aligned))) return null;
    const fit = inOrder ? this.#learn(drawnPairs(aligned)) : aligned.fit;
    if (!fit) return null;
    const sorts = this.#sorts ?? new Sorts(this.#features, keys);
    const choices = lost.slice(0, SORTED_STRETCHES.most).flatMap((stretch): Choice[] => {
      const orders = sorts.ofStretch(stretch, fit);
      return orders.length > 0 ? [chooseAmong(orders, fit)] : [];
    });
    if (choices.length === 0) return null;
    const sorted = accountOf(fitAlong(fit, pairsOfAll(choices)), false);
    return disorderOf(inOrder ? { ...sorted, slips: [] } : sorted, left.rowCount, choices);
  }
}

/** The likelier of two accounts of the rows in some order: runs with gaps, or each record a few places off. */
function accountOf(fit: Fit, mayBeSpread: boolean): Account {
  const alignment = trace(fit);
  const spread = mayBeSpread ? findSpread(fit) : null;
  if (spread && spread.logLikelihood * fit.rowCount > alignment.logLikelihood) {
    const matched = matchNearby(fit, spread);
    if (placedShare(matched) > PLACED.atFirst) return { fit, alignment: matched, slips: [], spread };
  }
  return {
    fit,
    alignment,
    slips: isFishing(alignment) ? [] : slipsIn(alignment).filter((slip) => isEvident(slip, fit)),
  };
}

function gainOf(account: Account | null): number {
  return account?.alignment.logLikelihood ?? 0;
}

/** Rows that stray outside the slips are left in place, so that a witness does not learn what chance suggested. */
function drawnPairs({ alignment: { draws }, slips, spread }: Account): Pairs {
  if (spread) return pairsFrom(draws);
  const records = draws.map((record, row) => (record < 0 ? -1 : row));
  for (const { start, end } of slips.map(spanOf)) records.set(draws.subarray(start, end), start);
  return pairsFrom(records);
}

function placedShare({ sure, stays }: Alignment): number {
  return sure.filter((probability, row) => Math.max(probability, stays[row]) > PLACED.sure).length / sure.length;
}

function isFaulty({ slips, spread }: Account): boolean {
  return slips.length > 0 || spread !== undefined;
}

function foundShare({ fit, alignment }: Account): number {
  return ((1 - fit.scatter) * alignment.draws.reduce((count, record) => count + Number(record >= 0), 0)) / fit.rowCount;
}

/** Whether nearly every row has found its record by a witness that leaves no doubt. */
function isPlain(account: Account): boolean {
  return !account.spread && account.fit.usual > 2 * STRONG_NATS && foundShare(account) > SETTLED.share;
}

/** Many gaps may be a filter that can be named, and displaced records a sort within small groups. */
function isSettled(account: Account | null): boolean {
  if (!account || account.spread || account.slips.some((slip) => slip.length > SETTLED.runs)) return false;
  return account.fit.usual > SETTLED.nats && foundShare(account) > SETTLED.share;
}
