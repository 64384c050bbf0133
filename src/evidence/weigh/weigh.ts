// Weighs comparisons against decoys. Those that repeat each other share their weight, and useless ones get none.
import type { Random } from "../../base/random.js";
import { sum } from "../../math/columns.js";
import { evenShares, quantileOf, sortedFinite } from "../../math/quantiles.js";
import { indices, take } from "../../math/take.js";
import type { Learned, Training } from "../compare/comparer.js";
import type { Comparison } from "../compare/comparisons.js";
import { type Evidence, Panel, type Weighted } from "../panel.js";
import { wrongProbabilities } from "../rate.js";
import { findCandidates } from "../search/search.js";
import { AS_IT_IS, applyCalibration, calibrate, wrongShareOf } from "./calibration.js";
import { type Decoys, drawDecoys, drawRows, type Grouping } from "./decoys.js";
import { type Items, scoresOf, weighAgainstDecoys } from "./logistic.js";

export const NO_EVIDENCE: Evidence = { comparisons: [], calibration: AS_IT_IS, rate: 1, typical: [] };

const MAX_COMPARISONS = 64;
/** In nats: a comparison must give a row this much on average, and all rows together this much. */
const LEAST_GAIN = { each: 0.02, inAll: 6 };
/** In nats, for all rows together: what the strongest comparison must give for the sides to be related. */
const RELATED = 12;
const WEIGHTS = { mean: 0, spread: 1, least: 0, most: 2 };
/** A rough weighing only finds the rows to trust. A fine one must also tell a true link from its closest rivals. */
const ROUGH = { rows: 2048, decoys: 2 ** 13, odds: 4, rivals: 0 };
const FINE = { rows: 4096, decoys: 2 ** 15, odds: 30, rivals: 6 };
const MOST_DECOYS_A_ROW = 64;
/** A comparison that does less than this share of what the strongest does is not worth its time. */
const LEAST_SHARE = 0.02;
/** A row that looks wrong is distrusted even where hardly any is. */
const LEAST_RATE = 0.01;

export interface Setting {
  training: Training;
  grouping: Grouping;
  doubts?: Float64Array;
  random: Random;
}

/** A comparison at work on the training rows. */
interface Tried extends Learned<Comparison>, Weighted {
  /** Its log L for each row with the record that it holds. */
  own: Float64Array;
}

/** What has been made of the comparisons so far. */
export interface Weighed {
  tried: Tried[];
  evidence: Evidence;
  /** For each training row, the probability that it is right. */
  trust: Float64Array;
}

/** Undefined where the sides show no relation. */
export function weighRoughly(learned: Learned<Comparison>[], setting: Setting): Weighed | undefined {
  const tried = worthTrying(learned, setting.training.trust);
  return tried.length === 0 ? undefined : weigh(tried, ROUGH, setting);
}

export function weighFinely(rough: Weighed, setting: Setting): Weighed | undefined {
  return weigh(
    rough.tried,
    FINE,
    { ...setting, training: { ...setting.training, trust: rough.trust } },
    panelOf(rough, setting),
  );
}

/** For the training rows. */
export function panelOf({ tried, evidence }: Weighed, { training, grouping }: Setting): Panel {
  const views = { left: training.left.views, right: training.right.views, recordIds: grouping.recordIds };
  return new Panel(
    evidence,
    tried.map(({ comparer }) => comparer),
    views,
  );
}

function weigh(start: Tried[], effort: typeof FINE, setting: Setting, rivalsBy?: Panel): Weighed | undefined {
  const { training, grouping, doubts, random } = setting;
  const { rows, decoys } = contestants(effort, setting, rivalsBy);
  if (decoys.rows.length === 0) return undefined;
  const ofDecoys = start.map(({ comparer }) => {
    const logRatios = new Float64Array(decoys.rows.length);
    comparer.compare(decoys, logRatios);
    return logRatios;
  });
  const featuresFor = (some: Int32Array) => start.flatMap(({ own }, j) => split(take(own, some), ofDecoys[j]));

  // α is judged on every row that has a block to be confused in, and the weights on those that have decoys.
  const everyRow = drawRows(grouping, Infinity).rows;
  const [features, items] = [featuresFor(everyRow), itemsOf(everyRow.length, decoys)];
  const before = start.flatMap(({ weights }) => weights);
  const contest = { features: featuresFor(rows), ...itemsOf(rows.length, decoys), odds: effort.odds, prior: WEIGHTS };
  const rateBefore = wrongShareOf(scoresOf(features, before), items);
  const { weights } = weighAgainstDecoys({ ...contest, rate: rateBefore }, { weights: before, constant: 0 });
  const reweighed = withoutIdle(
    start.map((it, j) => weighted(it, [weights[2 * j], weights[2 * j + 1]], training.trust)),
  );
  const tried = reweighed.filter(({ weights }) => weights[0] + weights[1] > 0).sort((a, b) => b.strength - a.strength);
  if (tried.length === 0) return undefined;

  const scores = scoresOf(
    features,
    reweighed.flatMap(({ weights }) => weights),
  );
  const rate = wrongShareOf(scores, items);
  const calibration = calibrate(scores, items, rate);
  const ownScores = scoresOf(
    tried.flatMap(({ own }) => split(own)),
    tried.flatMap(({ weights }) => weights),
  );
  const logRatios = applyCalibration(calibration, ownScores);
  const wrong = wrongProbabilities(logRatios, Math.max(rate, LEAST_RATE), doubts);
  const right = sortedFinite(
    logRatios.map((value, row) => (random.uniform() > wrong[row] ? value : Number.NaN)),
    4096,
  );
  const typical = right.length === 0 ? [] : evenShares(100).map((share) => quantileOf(right, share));
  const comparisons = tried.map(({ comparison, weights, strength }) => ({ comparison, weights, strength }));
  return {
    tried,
    evidence: { comparisons, calibration, rate, typical },
    trust: wrong.map((it) => Math.max(1 - it, 1e-3)),
  };
}

/** They start with equal weights, as if each repeated some of the others. */
function worthTrying(learned: Learned<Comparison>[], trust: Float64Array): Tried[] {
  const [rows, trusted] = [indices(trust.length), sum(trust)];
  const useful = learned
    .map((it) => {
      const own = new Float64Array(rows.length);
      it.comparer.compare({ rows, records: rows }, own);
      return weighted({ ...it, own }, [1, 1], trust);
    })
    .filter(({ strength }) => strength > Math.max(LEAST_GAIN.each, LEAST_GAIN.inAll / trusted))
    .sort((a, b) => b.strength - a.strength)
    .slice(0, MAX_COMPARISONS);
  const showsRelation = ({ comparison, strength }: Tried) =>
    strength * trusted > RELATED && !(comparison.kind === "number" && comparison.usesNeighbours);
  const even = 1 / useful.length ** 0.7;
  return useful.some(showsRelation) ? useful.map((it) => weighted(it, [even, even], trust)) : [];
}

function weighted(it: Omit<Tried, "weights" | "strength">, weights: Weighted["weights"], trust: Float64Array): Tried {
  const { own } = it;
  let total = 0;
  for (let row = 0; row < own.length; row++) total += trust[row] * own[row] * weights[own[row] < 0 ? 0 : 1];
  return { ...it, weights, strength: total / sum(trust) };
}

/** Takes their weights from the comparisons that do little either for a pair or against it. */
function withoutIdle(tried: Tried[]): Tried[] {
  const effects = tried.map(({ own, weights }) => (weights[0] + weights[1]) * sum(split(own)[1]));
  return tried.map((it, j) => (effects[j] > LEAST_SHARE * Math.max(...effects) ? it : { ...it, weights: [0, 0] }));
}

function contestants(effort: typeof FINE, { grouping, training, random }: Setting, rivalsBy?: Panel) {
  const drawn = drawRows(grouping, effort.rows);
  const search = { rowBorders: drawn.borders, recordBorders: grouping.borders, limit: effort.rivals };
  const rivals = rivalsBy && { ...findCandidates(rivalsBy, search, drawn.rows, grouping.rows), trust: training.trust };
  const perRow = Math.min(Math.ceil(effort.decoys / drawn.rows.length), MOST_DECOYS_A_ROW);
  return { rows: drawn.rows, decoys: drawDecoys(grouping, drawn, { perRow, random, rivals }) };
}

/** What speaks against a pair and what speaks for it are weighed apart. The lists follow one another. */
function split(...lists: Float64Array[]): [against: Float64Array, inFavour: Float64Array] {
  const length = lists.reduce((total, list) => total + list.length, 0);
  const [against, inFavour] = [new Float64Array(length), new Float64Array(length)];
  let at = 0;
  for (const list of lists) for (let k = 0; k < list.length; k++) (list[k] < 0 ? against : inFavour)[at++] = list[k];
  return [against, inFavour];
}

function itemsOf(rowCount: number, decoys: Decoys): Items {
  const scale = rowCount / sum(decoys.masses);
  const masses = new Float64Array(rowCount + decoys.masses.length).fill(1);
  masses.set(
    decoys.masses.map((mass) => mass * scale),
    rowCount,
  );
  return { masses, rowCount };
}
