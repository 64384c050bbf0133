// Results that were written as they finished: every record stands a few places from home, each by its own amount.
import { sum } from "../math/columns.js";
import type { Rows } from "../table/rows.js";
import { BAR, type Fit, Votes } from "./pairs.js";
import type { Alignment } from "./trace.js";

/** A share `home` of the records is in place. For the others, the odds of a distance d fall as exp(−d / scale). */
export interface Spread {
  home: number;
  scale: number;
  /** For each row, against pairing at random. */
  logLikelihood: number;
}

const SCALES = [0.5, 1, 2, 4, 8, 16];
/** Records are sought this many scales away. */
const REACH = 6;
const ROWS_FITTED = 768;
const EM_ROUNDS = 30;
/** With more of the records in place than this, the rest are scattered errors. */
const MOST_AT_HOME = 2 / 3;
/** Rows are matched a tile at a time. `slack` is the weight of finding no partner at all. */
const MATCHING = { rows: 4096, rounds: 60, slack: 1e-3 };

/** Null unless records a few places off fit clearly better than the rows' own, and than those a little further. */
export function findSpread(fit: Fit): Spread | null {
  const start = Math.max(0, (fit.rowCount - ROWS_FITTED) >> 1);
  const rows = { start, end: Math.min(start + ROWS_FITTED, fit.rowCount) };
  const own = bandOf(fit, rows, 0);
  const fitted = (reach: number, oddsAt: (distance: number) => number) => {
    const odds = Float64Array.from({ length: 2 * reach + 1 }, (_, k) =>
      k === reach ? 0 : oddsAt(Math.abs(k - reach)),
    );
    return fitShares(own, averaged(bandOf(fit, rows, reach), odds));
  };
  let best = {
    scale: 0,
    ...fitShares(
      own,
      own.map(() => 1),
    ),
  };
  for (const scale of SCALES) {
    const spread = fitted(REACH * scale, (distance) => Math.exp(-distance / scale));
    if (spread.logLikelihood < best.logLikelihood + 1) break;
    best = { scale, ...spread };
  }
  if (best.scale === 0 || best.home > MOST_AT_HOME) return null;
  const further = fitted(REACH * best.scale + 3, (distance) => Number(distance > 2 * best.scale + 1));
  if (best.logLikelihood < further.logLikelihood + BAR + Math.log(fit.rowCount)) return null;
  return { ...best, logLikelihood: best.logLikelihood / own.length };
}

/** Each row's ratios with the records from `reach` before it to `reach` after it. 0 beyond the table. */
function bandOf({ rowCount, ratio }: Fit, { start, end }: Rows, reach: number): Float64Array {
  const band = new Float64Array((end - start) * (2 * reach + 1));
  for (let row = start, at = 0; row < end; row++) {
    for (let record = row - reach; record <= row + reach; record++, at++) {
      if (record >= 0 && record < rowCount) band[at] = ratio(row, record);
    }
  }
  return band;
}

function averaged(band: Float64Array, odds: Float64Array): Float64Array {
  return new Float64Array(band.length / odds.length).map((_, row) => {
    let [total, weight] = [0, 0];
    for (let k = 0, at = row * odds.length; k < odds.length; k++, at++) {
      total += odds[k] * band[at];
      if (band[at] > 0) weight += odds[k];
    }
    return weight > 0 ? total / weight : 1;
  });
}

/** EM for the shares of the rows whose record is at home, nearby and neither. `home` is a share of the first two. */
function fitShares(own: Float64Array, near: Float64Array): Omit<Spread, "scale"> {
  let [home, away] = [0.45, 0.45];
  const likelihoodOf = (row: number) => home * own[row] + away * near[row] + Math.max(1 - home - away, 0);
  for (let round = 0; round < EM_ROUNDS; round++) {
    let [atHome, nearby] = [0, 0];
    for (let row = 0; row < own.length; row++) {
      const likelihood = likelihoodOf(row);
      atHome += (home * own[row]) / likelihood;
      nearby += (away * near[row]) / likelihood;
    }
    [home, away] = [atHome / own.length, nearby / own.length];
  }
  return { home: home / (home + away), logLikelihood: sum(own.map((_, row) => Math.log(likelihoodOf(row)))) };
}

/** Sinkhorn's balancing, which gives each record to one row, and errs on the side of doubt. */
export function matchNearby(fit: Fit, { home, scale, logLikelihood }: Spread): Alignment {
  const { rowCount } = fit;
  const reach = Math.ceil(REACH * scale);
  const tail = Float64Array.from({ length: 2 * reach + 1 }, (_, k) => Math.exp(-Math.abs(k - reach) / scale));
  const away = sum(tail) - 1;
  const priors = tail.map((odds, k) => (k === reach ? home : ((1 - home) * odds) / away));
  const votes = new Votes(rowCount);
  for (let first = 0; first < rowCount; first += MATCHING.rows) {
    const last = Math.min(first + MATCHING.rows, rowCount);
    const rows = { start: Math.max(first - 4 * reach, 0), end: Math.min(last + 4 * reach, rowCount) };
    const band = bandOf(fit, rows, reach).map((ratio, at) => ratio * priors[at % priors.length]);
    const [ofRows, ofRecords] = balance(band, priors.length);
    for (let row = first; row < last; row++) {
      const at = row - rows.start;
      for (let k = 0; k < priors.length; k++) {
        const probability = ofRows[at] * band[at * priors.length + k] * ofRecords[at + k];
        if (probability > 0) votes.add(row, row + k - reach, probability);
      }
    }
  }
  return { ...votes.close(), logLikelihood: logLikelihood * rowCount };
}

/** Factors for the rows and the records of a band, by which each of them adds up to 1, less its slack. */
function balance(band: Float64Array, width: number): [Float64Array, Float64Array] {
  const ofRows = new Float64Array(band.length / width);
  let ofRecords = new Float64Array(ofRows.length + width - 1).fill(1);
  for (let round = 0; ; round++) {
    const totals = new Float64Array(ofRecords.length).fill(MATCHING.slack);
    for (let row = 0; row < ofRows.length; row++) {
      let total = MATCHING.slack;
      for (let k = 0; k < width; k++) total += band[row * width + k] * ofRecords[row + k];
      ofRows[row] = 1 / total;
      for (let k = 0; k < width; k++) totals[row + k] += band[row * width + k] / total;
    }
    if (round === MATCHING.rounds) return [ofRows, ofRecords];
    ofRecords = totals.map((total) => 1 / total);
  }
}
