// Tells right rows that follow another rule (a flat fare, a subgroup) from mislinked ones.
//
// Mislinked rows fall where decoys do: the same share α of them in every cell of the plot of observed against fitted.
// Odd rows crowd into some cells. So each cell's rate a is α, or with some probability any higher value, and α is the
// floor that the cells share. With D decoys in a cell, its rows have the log likelihood Σ log(right · L + a) − a D.

import type { Columns } from "../../math/columns.js";
import { add, sum } from "../../math/columns.js";
import { predict } from "../../math/model.js";
import { positionsWhere } from "../../math/take.js";
import { lowerBound } from "../../table/moves.js";
import { lowestRate } from "../rate.js";
import { quantilesOf } from "./bulk.js";
import type { Cases } from "./cases.js";
import { countOf } from "./cases.js";
import { bend } from "./curves.js";
import type { Mixture } from "./mixture.js";
import { evidenceOf, score } from "./mixture.js";

export interface OddRows {
  /** The share of rows that are mislinked, with the odd ones left out. */
  rate: number;
  /** For each response, the values at which both axes are cut. */
  cuts: number[][];
  /** The cells that hold odd rows, and what those add to the L of each row there. */
  cells: number[];
  ratios: number[];
}

const QUANTILES = [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98];
const BIN_BITS = 3;
/** Rates are tried at steps of this factor, up to this many rows for each decoy. */
const RATES = { step: 1.25, most: 16 };
/** The shares of cells with odd rows that are tried. */
const ODD_SHARES = [0.03, 0.12, 0.5];
/** A row that fits this well is no misfit, whatever its cell. */
const MISFIT = -1;
/** Before a table is seen, the odds that none of its rows is mislinked. */
const ODDS_OF_CLEAN = 3;
/** Rows that beat their decoys less often, where fewer decoys than this stand out, show nothing about the rate. */
const BLIND = { wins: 0.6, standOut: 0.15 };

/** Undefined where the rows that fit badly are spread as mismatches would be. */
export function findOddRows(mixture: Mixture, cases: Cases): OddRows | undefined {
  const count = countOf(cases);
  const fitted = predict(mixture.model, cases.predictors, count);
  const cuts = evidenceOf(mixture, cases.responses).map((values) => quantilesOf(values, QUANTILES, 1024));
  const [ofRows, ofDecoys] = [cases.responses, cases.decoys].map(
    (responses) => score(mixture, { ...cases, responses }, fitted).logRatios,
  );
  const misfitsAmong = (responses: Columns, logRatios: Float64Array) => {
    const cells = cellsOf(mixture, cuts, fitted, responses);
    const isOpen = (row: number) => !cases.doubts || Number.isNaN(cases.doubts[row]);
    const rows = positionsWhere(count, (row) => logRatios[row] < MISFIT && isOpen(row));
    return Array.from(rows, (row) => ({ cell: cells[row], ratio: (1 - mixture.rate) * Math.exp(logRatios[row]) }));
  };
  const rates = ratesAbout(mixture.rate, lowestRate(count));
  const curves = new Map<number, Float64Array>();
  const addTo = (cell: number, term: (rate: number) => number) => {
    const curve = curves.get(cell) ?? new Float64Array(rates.length);
    for (let k = 0; k < rates.length; k++) curve[k] += term(rates[k]);
    curves.set(cell, curve);
  };
  for (const { cell, ratio } of misfitsAmong(cases.responses, ofRows)) addTo(cell, (rate) => Math.log(ratio + rate));
  // A cell that no decoy reached could have had one.
  for (const cell of curves.keys()) addTo(cell, (rate) => -rate / 2);
  const decoysIn = new Map<number, number>();
  for (const { cell } of misfitsAmong(cases.decoys, ofDecoys)) decoysIn.set(cell, (decoysIn.get(cell) ?? 0) + 1);
  for (const [cell, decoys] of decoysIn) addTo(cell, (rate) => -rate * decoys);

  if (curves.size === 0) addTo(0, () => 0);

  const fits = [...Array(BIN_BITS).keys()].flatMap((dropped) => {
    const cells = coarsened(curves, dropped);
    return ODD_SHARES.map((oddShare) => ({ dropped, cells, oddShare, evidence: evidenceByRate(cells, oddShare) }));
  });
  const top = Math.max(...fits.map(({ evidence }) => Math.max(...evidence)));
  const posterior = rates.map((rate, k) =>
    rate < 1 ? fits.reduce((total, fit) => total + Math.exp(fit.evidence[k] - top), 0) : 0,
  );
  posterior[0] *= 1 + ODDS_OF_CLEAN * rates.length;
  const floor = isBlind(ofRows, ofDecoys) ? 0 : medianOf(posterior);
  if (!(rates[floor] * RATES.step < mixture.rate * 0.99)) return undefined;

  const { dropped, cells, oddShare } = fits.reduce((a, b) => (b.evidence[floor] > a.evidence[floor] ? b : a));
  const odd = { rate: rates[floor], cuts, cells: [] as number[], ratios: [] as number[] };
  for (const cell of curves.keys()) {
    const curve = cells.get(coarser(cell, dropped)) ?? rates;
    if (!(logMeansAbove(curve)[floor] + Math.log(oddShare / (1 - oddShare)) > curve[floor])) continue;
    odd.cells.push(cell);
    odd.ratios.push(Math.max(rates[curve.indexOf(Math.max(...curve))] - rates[floor], 0));
  }
  return odd;
}

function isBlind(ofRows: Float64Array, ofDecoys: Float64Array): boolean {
  const [wins, losses] = [1, -1].map(
    (sign) => ofRows.filter((value, row) => sign * value > sign * ofDecoys[row]).length,
  );
  const [rows, decoys] = [ofRows, ofDecoys].map((values) => values.filter((value) => value >= 2 * MISFIT).length);
  return wins <= BLIND.wins * (wins + losses) && decoys >= (1 - BLIND.standOut) * rows;
}

/** log L of each row, allowing for the odd rows of its cell. */
export function allowForOddRows(
  mixture: Mixture,
  odd: OddRows,
  fitted: Columns,
  responses: Columns,
  logRatios: Float64Array,
): Float64Array {
  const ratios = new Map(odd.cells.map((cell, k) => [cell, odd.ratios[k]]));
  const cells = cellsOf(mixture, odd.cuts, fitted, responses);
  return logRatios.map((logRatio, row) => {
    const extra = logRatio < MISFIT && ratios.get(cells[row]);
    return extra ? Math.min(Math.log(Math.exp(logRatio) + extra), Math.max(MISFIT, Math.log(extra))) : logRatio;
  });
}

/** From the high bits down: the response that is furthest off, the side on which, and the bins of both its values. */
function cellsOf(mixture: Mixture, cuts: number[][], fitted: Columns, responses: Columns): Int32Array {
  const [expected, observed] = [bend(mixture.noise.bends, evidenceOf(mixture, fitted)), evidenceOf(mixture, responses)];
  const [cells, furthest] = [new Int32Array(observed[0].length), new Float64Array(observed[0].length)];
  for (const [k, column] of mixture.noise.root.entries()) {
    const width = Math.hypot(...column);
    for (let row = 0; row < cells.length; row++) {
      const offset = (observed[k][row] - expected[k][row]) / width;
      if (!(Math.abs(offset) > furthest[row])) continue;
      furthest[row] = Math.abs(offset);
      const side = 2 * k + Number(offset > 0);
      cells[row] =
        (((side << BIN_BITS) | lowerBound(cuts[k], expected[k][row])) << BIN_BITS) |
        lowerBound(cuts[k], observed[k][row]);
    }
  }
  return cells;
}

/** The cell once the last bits of both bins are dropped. */
function coarser(cell: number, dropped: number): number {
  return cell & ~((2 ** dropped - 1) * (2 ** BIN_BITS + 1));
}

function coarsened(curves: Map<number, Float64Array>, dropped: number): Map<number, Float64Array> {
  const merged = new Map<number, Float64Array>();
  for (const [cell, curve] of curves) {
    const others = merged.get(coarser(cell, dropped));
    merged.set(coarser(cell, dropped), others ? add(others, curve) : curve);
  }
  return merged;
}

/** Ascending, with `rate` among them. */
function ratesAbout(rate: number, least: number): Float64Array {
  const [first, last] = [least, RATES.most].map((end) => Math.round(Math.log(end / rate) / Math.log(RATES.step)));
  return Float64Array.from({ length: last - first + 1 }, (_, k) => rate * RATES.step ** (first + k));
}

/** For each rate, the log likelihood of all cells if it is their floor. */
function evidenceByRate(cells: Map<number, Float64Array>, oddShare: number): Float64Array {
  const terms: Float64Array[] = [...cells.values()].map((curve) =>
    logMeansAbove(curve).map((above, k) => logSum(Math.log(1 - oddShare) + curve[k], Math.log(oddShare) + above)),
  );
  return terms.reduce(add);
}

/** For each rate, the log of the mean likelihood of that one and those above. */
function logMeansAbove(curve: Float64Array): Float64Array {
  const totals = curve.slice();
  for (let k = curve.length - 2; k >= 0; k--) totals[k] = logSum(totals[k], totals[k + 1]);
  return totals.map((total, k) => total - Math.log(curve.length - k));
}

function logSum(a: number, b: number): number {
  return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}

/** The position at which the weights add up to half of their total. */
function medianOf(weights: Float64Array): number {
  let [position, left] = [0, sum(weights) / 2];
  for (; left > weights[position]; position++) left -= weights[position];
  return position;
}
