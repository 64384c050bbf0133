// How near an observed number u lies to an expected one v. With probability π(k), a true link's u is drawn from the
// records within h(k) of v, so that
//
//     L = Σ π(k) / share of records within h(k) of v,   over the windows k that reach u.
//
// That copes alike with exact equality, rounding, a spike at zero and heavy tails, and is 1 if u has nothing to do with v.
import { binsOf, countUpTo, cutsAt, quantileOf, sortedFinite } from "../../../math/quantiles.js";
import { builtOnce, DEFIANT_SHARE, rounded } from "../comparer.js";
import { PRECISION } from "./regression.js";

export interface Windows {
  /** h(k) = narrowest · growth^k, but the last window holds all. */
  narrowest: number;
  growth: number;
  /** Values of v that divide it into ranges, and for each range the share of records in each window. */
  cuts: number[];
  shares: number[][];
  /** π, for each class of rows that are about equally hard to predict. */
  mixtures: number[][];
}

export interface Residuals {
  observed: Float64Array;
  expected: Float64Array;
  /** Each row's class, from 0. */
  classes: Int32Array;
  trust: Float64Array;
}

const MAX_WINDOWS = 40;
const RANGES = { most: 32, leastRows: 24, probes: 16 };
const EM_ROUNDS = 30;
const SLACK_ROWS = 8;

export function fitWindows(residuals: Residuals): Windows {
  const { observed, expected } = residuals;
  const records = sortedFinite(observed, 4096);
  const misses = sortedFinite(
    observed.map((value, row) => Math.abs(value - expected[row])),
    1024,
  );
  const widest = quantileOf(records, 0.999) - quantileOf(records, 0.001);
  const narrowest = Math.max(quantileOf(misses, 0.1), 16 * PRECISION * widest);
  const count = Math.max(Math.min(Math.ceil(2 * Math.log2(widest / narrowest)) + 2, MAX_WINDOWS), 3);
  const growth = Math.max((widest / narrowest) ** (1 / (count - 2)), Math.SQRT2);
  const centres = sortedFinite(expected, 4096);
  const ranges = Math.max(Math.min(Math.floor(centres.length / RANGES.leastRows), RANGES.most), 1);
  // Closer together in the tails, where the density changes fastest.
  const cuts = cutsAt(
    centres,
    Array.from({ length: ranges - 1 }, (_, k) => Math.sin(((k + 1) / ranges) * (Math.PI / 2)) ** 2),
  );
  const widths = Array.from({ length: count - 1 }, (_, k) => narrowest * growth ** k);
  const borders = [0, ...cuts.map((cut) => centres.indexOf(cut)), centres.length];
  const shares = borders
    .slice(1)
    .map((end, range) => sharesAbout(centres.subarray(borders[range], end), widths, records));
  const grid = { narrowest, growth, cuts, shares };
  return { ...grid, mixtures: mixturesOf(grid, residuals) };
}

/** For each window but the last, the least miss that it does not reach. So `countUpTo` gives a miss's narrowest window. */
export function limitsOf({ narrowest, growth, shares }: Omit<Windows, "mixtures">): Float64Array {
  return Float64Array.from({ length: shares[0].length - 1 }, (_, k) => narrowest * growth ** k * (1 + Number.EPSILON));
}

/** log L by class, range and window. */
export const logRatiosOf = builtOnce(({ shares, mixtures }: Windows) => {
  const count = shares[0].length;
  const table = new Float64Array(mixtures.length * shares.length * count);
  for (const [group, mixture] of mixtures.entries()) {
    for (const [range, ofRange] of shares.entries()) {
      const start = (group * shares.length + range) * count;
      for (let k = count - 1, ratio = 0; k >= 0; k--) {
        ratio += mixture[k] / ofRange[k];
        table[start + k] = Math.log(ratio);
      }
    }
  }
  return table;
});

/**
 * The share of the other records in a window that holds one, which is what a record in it competes with. Where too
 * few show it, a window is taken to hold its part of the next wider one.
 */
function sharesAbout(centres: Float64Array, widths: number[], records: Float64Array): number[] {
  const probes = sortedFinite(centres, RANGES.probes);
  const shares = [...widths.map(() => 0), 1];
  for (let k = widths.length - 1; k >= 0; k--) {
    let [held, rivals] = [0, 0];
    for (const centre of probes) {
      const count = countUpTo(records, centre + widths[k]) - countUpTo(records, centre - widths[k]);
      held += count;
      rivals += count * (count - 1);
    }
    const smooth = shares[k + 1] * (widths[k] / (widths[k + 1] ?? widths[k]));
    shares[k] = rounded(
      Math.max(Math.min((rivals / records.length + smooth) / (held + 1), shares[k + 1]), 0.01 / records.length),
    );
  }
  return shares;
}

function mixturesOf(grid: Omit<Windows, "mixtures">, { observed, expected, classes, trust }: Residuals): number[][] {
  const { cuts, shares } = grid;
  const limits = limitsOf(grid);
  const count = shares[0].length;
  const ranges = binsOf(expected, cuts);
  const counts: Float64Array[] = [];
  for (let row = 0; row < trust.length; row++) {
    while (counts.length <= classes[row]) counts.push(new Float64Array(shares.length * count));
    const miss = observed[row] - expected[row];
    if (Number.isNaN(miss)) continue;
    counts[classes[row]][ranges[row] * count + countUpTo(limits, Math.abs(miss))] += trust[row];
  }
  return counts.map((ofClass) => likeliestMixture(ofClass, shares));
}

/** EM. One more row is imagined, half of it in the widest window and half spread over all. */
function likeliestMixture(counts: Float64Array, shares: number[][]): number[] {
  const count = shares[0].length;
  const total = counts.reduce((sum, rows) => sum + rows, 0);
  const mixture = new Float64Array(count).fill(1 / count);
  const ratios = new Float64Array(count + 1);
  for (let round = 0; round < EM_ROUNDS; round++) {
    const rows = new Float64Array(count).fill(0.5 / count);
    rows[count - 1] += 0.5 + DEFIANT_SHARE * total;
    for (const [range, ofRange] of shares.entries()) {
      for (let k = count - 1; k >= 0; k--) ratios[k] = ratios[k + 1] + mixture[k] / ofRange[k];
      for (let k = 0, reached = 0; k < count; k++) {
        reached += counts[range * count + k] / ratios[k];
        rows[k] += (reached * mixture[k]) / ofRange[k];
      }
    }
    for (let k = 0; k < count; k++) mixture[k] = rows[k] / (1 + (1 + DEFIANT_SHARE) * total);
  }
  // The next link may miss by somewhat more than any of a few has.
  const slack = Math.min(SLACK_ROWS / total, 0.5);
  for (let k = 0, passed = 0; k < count; k++) {
    passed = passed / 2 + slack * mixture[k];
    mixture[k] += (k + 1 < count ? passed / 2 : passed) - slack * mixture[k];
  }
  return Array.from(mixture, rounded);
}
