// The share α of wrong rows, from the rows' ranks among the decoys. Wrong rows are spread evenly over those ranks, and
// right rows crowd at the top. So the emptiest low end bounds α with no assumption about the noise.
import { lastWhere } from "../../math/bisect.js";
import { type Pooled, pooled } from "./calibration.js";
import type { Items } from "./logistic.js";

export interface WrongShare {
  rate: number;
  /** With weak evidence this is far higher: rows that score like decoys may be right or wrong. */
  highestRate: number;
}

/** The share of the decoys that score no higher than some value, and how many rows do. */
interface LowEnd {
  share: number;
  rows: number;
}

/** None is narrower, since the lowest scores are given where the comparisons saw no wrong row. */
const LOW_ENDS = [0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99, 0.998];
/** A wider end than this is used only if it adds few rows. That shows a gap, which a few wrong rows alone cannot. */
const WIDEST_END = 0.9;
/** In standard errors. */
const MARGIN = 2;
/** Wrong rows may be a little more alike than random pairs, and then avoid the ends that are narrower than this. */
const WIDE_END = 0.4;
/** The prior on α is worth this many right rows. It settles weak evidence, which more rows only fit to the wrong shape. */
const PRIOR_RIGHT_ROWS = { least: 10, share: 0.02 };
const MOST_WRONG = 0.95;
const RATES_TRIED = 24;
/** Of the right rows, where that of the decoys is 1. */
const SPREADS = Array.from({ length: 16 }, (_, k) => 0.88 ** k);

/** Below the bound, α is what fits best if the right rows' ranks are those of a normal among normal decoys. */
export function wrongShareOf(scores: Float64Array, items: Items): WrongShare {
  const { rowCount } = items;
  const ends = lowEndsOf(...pooled(scores, items), rowCount);
  const decoysPerRow = scores.length / rowCount - 1;
  const boundBy = ({ share, rows }: LowEnd) => {
    const error = Math.sqrt(rows * (1 + rows / (share * rowCount * decoysPerRow)));
    return (rows + MARGIN * error + 1) / (share * rowCount);
  };
  const bound = Math.min(...ends.map(boundBy), MOST_WRONG);
  const highestRate = Math.min(...ends.filter(({ share }) => share >= WIDE_END).map(boundBy), 1);

  const deviates = ends.map(({ share }) => deviateOf(share));
  const [widest, top] = [ends[ends.length - 1], deviates[ends.length - 1]];
  const logPosterior = (rate: number) => {
    // The right rows' centre is where it leaves the widest end with the rows that it has.
    const reach = deviateOf((widest.rows / rowCount - rate * widest.share) / (1 - rate));
    const fits = SPREADS.map((spread) => {
      const below = ends.map(
        ({ share }, k) => rate * share + (1 - rate) * normalShareBelow(reach + (deviates[k] - top) / spread),
      );
      const within = (k: number) =>
        (ends[k].rows - (ends[k - 1]?.rows ?? 0)) * Math.log(below[k] - (below[k - 1] ?? 0) + 1e-300);
      return ends.reduce(
        (total, _, k) => total + within(k),
        (rowCount - widest.rows) * Math.log(1 - below[ends.length - 1]),
      );
    });
    return Math.max(...fits) + (PRIOR_RIGHT_ROWS.least + PRIOR_RIGHT_ROWS.share * rowCount) * Math.log(1 - rate);
  };
  const rates = Array.from({ length: RATES_TRIED + 1 }, (_, k) => bound * Math.sin((k / RATES_TRIED) * (Math.PI / 2)));
  const fits = rates.map(logPosterior);
  return { rate: rates[fits.indexOf(Math.max(...fits))], highestRate };
}

function lowEndsOf(rows: Pooled, decoys: Pooled, rowCount: number): LowEnd[] {
  const ends: LowEnd[] = [];
  let [share, below, next] = [0, 0, 0];
  for (let k = 0; k < decoys.scores.length; k++) {
    share += decoys.masses[k] / rowCount;
    while (rows.scores[next] <= decoys.scores[k]) below += rows.masses[next++];
    const isReached = (end: number) => share >= end && !((ends.at(-1)?.share ?? 0) >= end);
    // Where nearly all decoys score alike, the rows above them still need a place.
    if (LOW_ENDS.some(isReached)) ends.push({ share: Math.min(share, 0.9995), rows: below });
  }
  const usual = ends.find(({ share }) => share >= WIDEST_END) as LowEnd;
  return ends.filter(({ rows }) => rows <= usual.rows + Math.sqrt(rowCount));
}

const deviateOf = (share: number) => lastWhere((z) => normalShareBelow(z) < share, -8, 8);

/** Φ, to within 0.3% of its value even far into the lower tail. */
function normalShareBelow(z: number): number {
  const distance = Math.abs(z);
  const tail = Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI) / (0.661 * distance + 0.339 * Math.sqrt(z * z + 5.51));
  return z < 0 ? tail : 1 - tail;
}
