// Weighs comparisons against decoys. Those that repeat each other share their weight, and useless ones get none.
import type { Random } from "../../base/random.js";
import { concatenate } from "../../exec/series.js";
import { sum } from "../../math/columns.js";
import { evenShares, quantileOf, sortedFinite } from "../../math/quantiles.js";
import { indices, take } from "../../math/take.js";
import { dot } from "../../math/triangle.js";
import type { Learned, Training } from "../compare/comparer.js";
import { lowestRate, wrongProbabilities } from "../rate.js";
import { AS_IT_IS, applyCalibration, calibrate } from "./calibration.js";
import type { Comparison } from "./comparisons.js";
import { type Decoys, drawDecoys, drawRows, findRivals, type Grouping } from "./decoys.js";
import { type Items, scoresOf, Weighing } from "./logistic.js";
import { type Evidence, Panel, type Weighted } from "./panel.js";
import { type WrongShare, wrongShareOf } from "./wrong-share.js";

export const NO_EVIDENCE: Evidence = { comparisons: [], calibration: AS_IT_IS, rate: 1, highestRate: 1, typical: [] };

const MAX_COMPARISONS = 64;
/** In nats: a comparison must give a row this much on average, and all rows together this much. */
const LEAST_GAIN = { each: 0.02, inAll: 6 };
/** In nats, for all rows together: what the strongest comparison must give for the sides to be related. */
const RELATED = 12;
const WEIGHTS = { mean: 0, spread: 1, least: 0, most: 1.5 };
/** A rough weighing only finds the rows to trust. A fine one must also tell a true link from its closest rivals. */
const ROUGH = { rows: 2048, decoys: 2 ** 13, odds: 4 };
const FINE = { rows: 4096, decoys: 2 ** 15, odds: 1e7 };
const MOST_MASS = 200;
const MOST_DECOYS_A_ROW = 64;
/** In nats a row, for each unit of a comparison's cost. It rises with the size of the table, where time counts. */
const PRICE = { least: 0.0005, fromRows: 2 ** 15, mostFactor: 8, mostCost: 10 };
/** In nats a row. */
const TELLING = 2;
/** Even where hardly any row is wrong, one that looks so is distrusted, and costs no comparison its weight. */
const LEAST_RATE = 0.01;

export interface Setting {
  training: Training;
  grouping: Grouping;
  doubts?: Float64Array;
  random: Random;
  tableRows: number;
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

export function weighFinely({ tried, trust }: Weighed, setting: Setting): Weighed | undefined {
  const { training, grouping } = setting;
  // Rivals are sought by every comparison, also those that random decoys did not call for.
  const comparisons = tried.map((it) => ({ ...it, weight: Math.max(it.weight, evenWeight(tried.length)) }));
  const views = { left: training.left.views, right: training.right.views, recordIds: grouping.recordIds };
  const panel = new Panel(
    { ...NO_EVIDENCE, comparisons },
    tried.map(({ comparer }) => comparer),
    views,
  );
  return weigh(tried, FINE, { ...setting, training: { ...training, trust } }, panel);
}

/** As if each comparison repeated some of the others. */
const evenWeight = (count: number) => 1 / count ** 0.7;

function weigh(start: Tried[], effort: typeof FINE, setting: Setting, rivalsBy?: Panel): Weighed | undefined {
  const { training, grouping, doubts, random } = setting;
  const { rows, decoys } = contestants(effort, start.length, setting, rivalsBy);
  if (decoys.rows.length === 0) return undefined;
  const ofDecoys = start.map(({ comparer }) => {
    const logRatios = new Float64Array(decoys.rows.length);
    comparer.compare(decoys, logRatios);
    return logRatios;
  });
  const featuresFor = (some: Int32Array) => start.map(({ own }, j) => concatenate([take(own, some), ofDecoys[j]]));

  // α is judged on every row that has a block to be confused in, and the weights on those that have decoys.
  const everyRow = drawRows(grouping, Infinity).rows;
  const [features, items] = [featuresFor(everyRow), itemsOf(everyRow.length, decoys)];
  const before = start.map(({ weight }) => weight);
  const contest = {
    features: featuresFor(rows),
    ...itemsOf(rows.length, decoys),
    odds: effort.odds,
    mostMass: MOST_MASS,
    prior: WEIGHTS,
  };
  const rateBefore = Math.max(wrongShareBy(start, before, features, items).rate, LEAST_RATE, 2 / rows.length);
  const weighing = new Weighing({ ...contest, rate: rateBefore }, before).fit();
  const { weights } = rivalsBy ? weighing.dropRedundant(pricesOf(start, rows.length, setting.tableRows)) : weighing;
  // A comparison that the rough weighing can do without may still tell rivals apart.
  const tried = start
    .map((it, j) => weighted(it, weights[j], training.trust))
    .filter(({ weight }) => !rivalsBy || weight > 0)
    .sort((a, b) => b.strength - a.strength);
  if (!weights.some((weight) => weight > 0)) return undefined;

  const { rate, highestRate } = wrongShareBy(start, weights, features, items);
  const calibration = calibrate(scoresOf(features, weights), items, rate);
  const ownScores = scoresOf(
    start.map(({ own }) => own),
    weights,
  );
  const logRatios = applyCalibration(calibration, ownScores);
  const wrong = wrongProbabilities(logRatios, Math.max(rate, LEAST_RATE), doubts);
  const right = sortedFinite(
    logRatios.map((value, row) => (random.uniform() > wrong[row] ? value : Number.NaN)),
    4096,
  );
  const typical = right.length === 0 ? [] : evenShares(100).map((share) => quantileOf(right, share));
  const comparisons = tried.map(({ comparison, weight, strength }) => ({ comparison, weight, strength }));
  return {
    tried,
    evidence: { comparisons, calibration, rate, highestRate, typical },
    trust: wrong.map((it) => Math.max(1 - it, 1e-3)),
  };
}

/** Rows that are merely new to some comparisons stay out of α, unless those to which fewer are new doubt them too. */
function wrongShareBy(tried: Tried[], weights: number[], features: Float64Array[], items: Items): WrongShare {
  const all = wrongShareOf(scoresOf(features, weights), items);
  const novelties = tried.map(({ novelty = 0 }, j) => (weights[j] > 0 ? novelty : 0));
  let rate = all.rate - Math.max(...novelties);
  for (const allowed of [all.rate / 20, all.rate / 4]) {
    if (rate >= all.rate - allowed) break;
    const kept = weights.map((weight, j) => (novelties[j] > allowed ? 0 : weight));
    const novelty = Math.max(0, ...novelties.filter((it) => it <= allowed));
    const byRest = wrongShareOf(scoresOf(features, kept), items);
    // The rest may be too weak to tell.
    if (byRest.highestRate < 2 * all.highestRate) rate = Math.max(rate, byRest.rate - novelty);
  }
  return { ...all, rate: Math.max(Math.min(rate, all.rate), lowestRate(items.rowCount)) };
}

function worthTrying(learned: Learned<Comparison>[], trust: Float64Array): Tried[] {
  const [rows, trusted] = [indices(trust.length), sum(trust)];
  const useful = learned
    .map((it) => {
      const own = new Float64Array(rows.length);
      it.comparer.compare({ rows, records: rows }, own);
      return weighted({ ...it, own }, 1, trust);
    })
    .filter(({ strength }) => strength > Math.max(LEAST_GAIN.each, LEAST_GAIN.inAll / trusted))
    .sort((a, b) => b.strength - a.strength)
    .slice(0, MAX_COMPARISONS);
  const showsRelation = ({ comparison, strength }: Tried) =>
    strength * trusted > RELATED && !(comparison.kind === "number" && comparison.usesNeighbours);
  return useful.some(showsRelation) ? useful.map((it) => weighted(it, evenWeight(useful.length), trust)) : [];
}

function weighted(it: Omit<Tried, "weight" | "strength">, weight: number, trust: Float64Array): Tried {
  return { ...it, weight, strength: (weight * dot(it.own, trust)) / sum(trust) };
}

/**
 * What each comparison must be worth to be kept, the costliest and then the weakest first. The best one for a telling
 * column is kept at any price: the sample may do without it, but a row that lacks another value cannot.
 */
function pricesOf(tried: Tried[], rowCount: number, tableRows: number) {
  const perCost = rowCount * PRICE.least * Math.min(Math.max(tableRows / PRICE.fromRows, 1), PRICE.mostFactor);
  const entries = tried.map(({ comparison, comparer, own }, feature) => {
    return { feature, columns: comparison.columns, cost: comparer.cost, gain: sum(own) / own.length };
  });
  const heard = new Set<string>();
  const repeats = entries
    .sort((a, b) => b.gain / b.cost - a.gain / a.cost)
    .filter(({ columns, gain }) => {
      if (gain < TELLING || columns.every((column) => heard.has(column))) return true;
      for (const column of columns) heard.add(column);
      return false;
    });
  return repeats
    .sort((a, b) => b.cost - a.cost || a.gain - b.gain)
    .map(({ feature, cost }) => ({ feature, price: perCost * Math.min(cost, PRICE.mostCost) }));
}

function contestants(
  effort: typeof FINE,
  comparisons: number,
  { grouping, training, random }: Setting,
  rivalsBy?: Panel,
) {
  const drawn = drawRows(grouping, effort.rows);
  const rivals = rivalsBy && findRivals(rivalsBy, grouping, drawn, training.trust, comparisons);
  const perRow = Math.min(Math.ceil(effort.decoys / drawn.rows.length), MOST_DECOYS_A_ROW);
  return { rows: drawn.rows, decoys: drawDecoys(grouping, drawn, perRow, random, rivals) };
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
