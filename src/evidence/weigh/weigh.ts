// Weighs comparisons against decoys. Those that repeat each other share their weight, and useless ones get none.
import type { Random } from "../../base/random.js";
import { evenShares, quantileOf, sortedFinite } from "../../math/quantiles.js";
import { indices, take } from "../../math/take.js";
import type { Learned, Pairs, Training } from "../compare/comparer.js";
import type { Comparison } from "../compare/comparisons.js";
import { type Evidence, Panel } from "../panel.js";
import { wrongProbabilities } from "../rate.js";
import { findCandidates } from "../search/search.js";
import { type Calibration, calibrate } from "./calibration.js";
import { type Decoys, drawDecoys, drawRows, type Grouping } from "./decoys.js";
import { type Contest, scoresOf, type Weighing, weighAgainstDecoys } from "./logistic.js";

const AS_IT_IS: Calibration = { scores: [0], logRatios: [0], tailSlope: 1 };
export const NO_EVIDENCE: Evidence = { comparisons: [], calibration: AS_IT_IS, rate: 1, typical: [] };

const MAX_COMPARISONS = 64;
/** In nats: a comparison must give a row this much on average, and all rows together this much. */
const LEAST_GAIN = { each: 0.02, inAll: 6 };
/** In nats, for all rows together: what the strongest comparison must give for the sides to be related. */
const RELATED = 12;
const WEIGHTS = { mean: 0, spread: 1, least: 0, most: 2 };
/** The first rounds only find the rows to trust. The last must also tell a true link from its closest rivals. */
const ROUGH = { rows: 2048, decoys: 2 ** 13, odds: 4 };
const FINE = { rows: 4096, decoys: 2 ** 15, odds: 30, rivals: 6 };
/** A comparison that adds less than this share of the strongest one's strength is not worth its time. */
const LEAST_STRENGTH = 0.02;
/** A row that looks wrong is distrusted even where hardly any is. */
const LEAST_RATE = 0.01;

interface Setting {
  grouping: Grouping;
  doubts?: Float64Array;
  random: Random;
  isLast: boolean;
}

/** A comparison, and its log L for each training row with the record that it holds. */
type Tried = Learned<Comparison> & { own: Float64Array; gain: number };

export function weigh(learned: Learned<Comparison>[], training: Training, setting: Setting) {
  const { grouping, random, doubts, isLast } = setting;
  const { trust } = training;
  let tried = worthTrying(learned, trust);
  const showsRelation = ({ comparison, gain }: Tried) =>
    gain > RELATED && !("usesNeighbours" in comparison && comparison.usesNeighbours);
  if (!tried.some(showsRelation)) return { evidence: NO_EVIDENCE, trust };

  const contestOf = (effort: typeof ROUGH, rivalsOf?: Panel) => {
    const drawn = drawRows(grouping, effort.rows);
    const search = { rowBorders: drawn.borders, recordBorders: grouping.borders, limit: FINE.rivals };
    const rivals = rivalsOf && { ...findCandidates(rivalsOf, search, drawn.rows, grouping.rows), trust };
    const perRow = Math.min(Math.ceil(effort.decoys / drawn.rows.length), 64);
    return { rows: drawn.rows, decoys: drawDecoys(grouping, drawn, { perRow, random, rivals }), odds: effort.odds };
  };
  const panelOf = (evidence: Evidence) =>
    new Panel(
      evidence,
      tried.map(({ comparer }) => comparer),
      { left: training.left.views, right: training.right.views, recordIds: grouping.recordIds },
    );

  let { rows, decoys, odds } = contestOf(ROUGH);
  if (decoys.rows.length === 0) return { evidence: NO_EVIDENCE, trust };
  const even = 1 / tried.length ** 0.7;
  let features = featuresOf(tried, rows, decoys);
  let weighing = weighAgainstDecoys(
    { features, ...massesOf(rows.length, decoys), odds, prior: WEIGHTS },
    { weights: features.map(() => even), constant: 0, rate: 0.1 },
  );
  const prune = () => {
    const strengths = tried.map((it, j) => strengthOf(it, weighing, j, trust));
    const kept = [...tried.keys()].filter(
      (j) => strengths[j].reach > LEAST_STRENGTH * Math.max(...strengths.map(({ reach }) => reach)),
    );
    kept.sort((a, b) => strengths[b].mean - strengths[a].mean);
    features = kept.flatMap((j) => [features[2 * j], features[2 * j + 1]]);
    weighing = { ...weighing, weights: kept.flatMap((j) => [weighing.weights[2 * j], weighing.weights[2 * j + 1]]) };
    tried = kept.map((j) => tried[j]);
  };
  const evidenceOf = (calibration: Calibration, rate: number): Evidence => ({
    comparisons: tried.map((it, j) => ({
      comparison: it.comparison,
      weights: [weighing.weights[2 * j], weighing.weights[2 * j + 1]],
      strength: strengthOf(it, weighing, j, trust).mean,
    })),
    calibration,
    rate,
    typical: [],
  });
  if (isLast) {
    ({ rows, decoys, odds } = contestOf(FINE, panelOf(evidenceOf(AS_IT_IS, weighing.rate))));
    features = featuresOf(tried, rows, decoys);
    weighing = weighAgainstDecoys({ features, ...massesOf(rows.length, decoys), odds, prior: WEIGHTS }, weighing);
  }
  prune();
  if (tried.length === 0) return { evidence: NO_EVIDENCE, trust };

  const everyRow = drawRows(grouping, Infinity).rows;
  const ownScores = scoresOf(
    tried.flatMap(({ own }) => split(own)),
    weighing.weights,
    weighing.constant,
    trust.length,
  );
  const decoyScores = scoresOf(
    features.map((values) => values.subarray(rows.length)),
    weighing.weights,
    weighing.constant,
    decoys.rows.length,
  );
  const scores = Float64Array.from([...take(ownScores, everyRow), ...decoyScores]);
  const fitted = calibrate(scores, { ...massesOf(everyRow.length, decoys), odds: 30 }, weighing.rate);
  const calibration = {
    ...fitted.calibration,
    scores: fitted.calibration.scores.map((score) => score - weighing.constant),
  };
  const evidence = evidenceOf(calibration, fitted.rate);
  const all = indices(trust.length);
  const logRatios = panelOf(evidence).score({ rows: all, records: all });
  const wrong = wrongProbabilities(logRatios, Math.max(fitted.rate, LEAST_RATE), doubts);
  const right = sortedFinite(
    logRatios.map((value, row) => (random.uniform() > wrong[row] ? value : Number.NaN)),
    4096,
  );
  evidence.typical = right.length === 0 ? [] : evenShares(100).map((share) => quantileOf(right, share));
  return { evidence, trust: wrong.map((probability) => Math.max(1 - probability, 1e-3)) };
}

function worthTrying(learned: Learned<Comparison>[], trust: Float64Array): Tried[] {
  const rows = indices(trust.length);
  const trusted = trust.reduce((total, weight) => total + weight, 0);
  return learned
    .map((it) => {
      const own = new Float64Array(rows.length);
      it.comparer.compare({ rows, records: rows }, own);
      return { ...it, own, gain: own.reduce((total, logRatio, row) => total + trust[row] * logRatio, 0) };
    })
    .filter(({ gain }) => gain > Math.max(LEAST_GAIN.each * trusted, LEAST_GAIN.inAll))
    .sort((a, b) => b.gain - a.gain)
    .slice(0, MAX_COMPARISONS);
}

/** What speaks against a pair and what speaks for it are weighed apart. */
function split(logRatios: Float64Array): Float64Array[] {
  const [against, inFavour] = [new Float64Array(logRatios.length), new Float64Array(logRatios.length)];
  for (let k = 0; k < logRatios.length; k++) (logRatios[k] < 0 ? against : inFavour)[k] = logRatios[k];
  return [against, inFavour];
}

function featuresOf(tried: Tried[], rows: Int32Array, decoys: Pairs): Float64Array[] {
  return tried.flatMap(({ own, comparer }) => {
    const logRatios = new Float64Array(rows.length + decoys.rows.length);
    logRatios.set(take(own, rows));
    comparer.compare(decoys, logRatios.subarray(rows.length));
    return split(logRatios);
  });
}

function massesOf(rowCount: number, decoys: Decoys): Pick<Contest, "masses" | "rowCount"> {
  const total = decoys.masses.reduce((sum, mass) => sum + mass, 0);
  const masses = new Float64Array(rowCount + decoys.masses.length).fill(1);
  masses.set(
    decoys.masses.map((mass) => (mass * rowCount) / total),
    rowCount,
  );
  return { masses, rowCount };
}

/** What the comparison gives a true link, and how far it puts one above another pair. */
function strengthOf({ own }: Tried, { weights }: Weighing, place: number, trust: Float64Array) {
  let [total, reach, trusted] = [0, 0, 0];
  for (let row = 1; row < own.length; row++) {
    total += trust[row] * own[row] * weights[2 * place + (own[row] < 0 ? 0 : 1)];
    reach += trust[row] * Math.max(own[row], 0) * (weights[2 * place] + weights[2 * place + 1]);
    trusted += trust[row];
  }
  return { mean: total / trusted, reach };
}
