import { casesOf, regress } from "../evidence/mixture/cases.js";
import { fitRoughly } from "../evidence/mixture/fit.js";
import { evidenceOf, type Mixture, score } from "../evidence/mixture/mixture.js";
import { residualsOf } from "../math/columns.js";
import { predict } from "../math/model.js";
import { align } from "./align.js";
import { differencesOf, isOrdered, type Sequence, smoothnessOf } from "./sequence.js";

/** The model through which offsets are compared. */
export interface Lens {
  mixture: Mixture;
  /**
   * In an ordered table a neighbour's record is a good guess anyway, and smooth errors look like shifts. There the
   * mixture describes each row's difference from the one before, or the differences of those.
   */
  differences: number;
  /** Whether even those follow a smooth curve, along which a lag that drifts looks just like a series of runs. */
  smooth: boolean;
  /** The weight of a row's evidence: less than 1 where rows are not independent. */
  trust: number;
  /** Rows that give less evidence than this for their own records, on average, are worth searching for an offset. */
  unease: number;
}

const MOST_DIFFERENCES = 2;
/** Values are smooth if neighbours are this alike. */
const SMOOTH = 0.4;
/** In nats. Where rows give more, a shift shows plainly anyway. */
const MOST_USUAL_EVIDENCE = 2;
/** With fewer rows than this beyond the number of predictors, no run could gather enough evidence. */
const FEWEST_SPARE_ROWS = 8;

/** `asFound` describes the rows as they stand. Null where too few rows are neighbours. */
export function fitLens(sample: Sequence, intercept: boolean, asFound: Mixture): Lens | null {
  const levels = isOrdered(sample.rows, sample.responses) ? null : alignIfAble(sample);
  if (levels && !isOrdered(levels.rows, fittedBy(levels, intercept))) {
    const mixture = levels === sample ? asFound : mixtureOf(levels, intercept);
    return { mixture, differences: 0, smooth: false, trust: 1, unease: 0 };
  }
  for (let differences = 1, sequence = differencesOf(sample); ; differences++, sequence = differencesOf(sequence)) {
    const aligned = alignIfAble(sequence);
    if (!aligned) return null;
    const smooth = fittedBy(aligned, false).every((values) => smoothnessOf(aligned.rows, [values]) > SMOOTH);
    if (!smooth || differences === MOST_DIFFERENCES) return { ...lensOn(aligned, differences, sample), smooth };
  }
}

function lensOn(sequence: Sequence, differences: number, sample: Sequence): Omit<Lens, "smooth"> {
  const mixture = mixtureOf(sequence, false);
  const { rows, predictors, responses } = sequence;
  const fitted = predict(mixture.model, predictors, rows.length);
  // Each value enters several differences, and n values with autocorrelation r are worth n (1 − r) / (1 + r) others.
  const smoothness = smoothnessOf(rows, evidenceOf(mixture, residualsOf(responses, fitted)));
  const trust = (1 - smoothness) / (1 + smoothness) / (differences + 1);
  // Calm and stormy spells make near rows' differences alike, so a shifted row still does better than chance.
  const usual = score(mixture, sequence, fitted).logRatios.sort()[rows.length >> 1];
  const unease = (trust * Math.max(0, Math.min(usual, MOST_USUAL_EVIDENCE))) / 2;
  // Differencing cancels the centre, and one amid the rows keeps a large offset from costing digits first.
  const model = { ...mixture.model, centre: Float64Array.from(sample.predictors, (values) => values[0]) };
  return { mixture: { ...mixture, model }, differences, trust, unease };
}

function alignIfAble(sequence: Sequence): Sequence | null {
  const isEnough = ({ rows, predictors }: Sequence) => rows.length >= predictors.length + FEWEST_SPARE_ROWS;
  const aligned = isEnough(sequence) ? align(sequence) : sequence;
  return isEnough(aligned) ? aligned : null;
}

function fittedBy(sequence: Sequence, intercept: boolean): Float64Array[] {
  return predict(regress(sequence, intercept).model, sequence.predictors, sequence.rows.length);
}

function mixtureOf(sequence: Sequence, intercept: boolean): Mixture {
  return fitRoughly(casesOf(sequence), intercept);
}
