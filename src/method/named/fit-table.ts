import { frames } from "../../columns/frames.js";
import type { Design, ModelledTable } from "../../columns/table.js";
import { type Cases, countOf, regress } from "../../evidence/mixture/cases.js";
import { fitMixture } from "../../evidence/mixture/fit.js";
import { type Mixture, weigh } from "../../evidence/mixture/mixture.js";
import { likeliestRate } from "../../evidence/mixture/rate/tally.js";
import { strangersOf } from "../../evidence/mixture/strangers.js";
import { type Executor, foldAll, type Task } from "../../exec/executor.js";
import type { NaiveFit } from "../../local-search/naive-fit.js";
import { type Factor, factorColumns, mergeFactors } from "../../math/factor.js";
import { solveLeastSquares } from "../../math/least-squares.js";
import { rowsOf } from "../../table/rows.js";
import type { Part } from "../../table/source.js";
import { fittedOf, type Sample } from "./gather.js";
import { type Holdings, readRecords, recordSeries, recordsOf } from "./holdings.js";
import { type RowScores, type Scorer, scoreSlices } from "./scorer.js";
import { valuesAt } from "./series.js";

export interface SampleFit {
  mixture: Mixture;
  /** The rows that it was fitted to. */
  cases: Cases;
}

/** The mixture, and what it makes of every row. */
export type Scored = SampleFit & RowScores;

/** With fewer sampled rows than this for each model column, the sample's error would pass for noise. */
const AMPLE_ROWS_PER_COLUMN = 256;
/** The first round places a category that the sample missed, and the others free it from its wrong rows. */
const TABLE_ROUNDS = 3;
const STAGE = "estimating the noise";

interface ReweighInput {
  design: Design;
  part: Part;
  holdings: Holdings;
  mixture: Mixture;
}

export async function fitSample(
  { holdings, sample, intercept, start }: { holdings: Holdings; sample: Sample; intercept: boolean; start?: Mixture },
  executor: Executor,
): Promise<SampleFit> {
  const records = recordsOf(holdings, await valuesAt(recordSeries(holdings), sample.rows, executor, STAGE));
  const cases = { ...records, predictors: sample.predictors, strangers: strangersOf(records.responses, sample.blocks) };
  return { mixture: fitMixture(cases, intercept, start), cases };
}

/** Carries the fit over to the whole table. */
export async function scoreRows(
  table: ModelledTable,
  given: SampleFit & { holdings: Holdings; naive: NaiveFit; intercept: boolean; scorer: Scorer },
  executor: Executor,
): Promise<Scored> {
  const { holdings, cases, naive, intercept } = given;
  const { design, parts } = table;
  let { mixture } = given;
  const rounds = sampleSuffices(cases, design, naive, intercept) ? 0 : TABLE_ROUNDS;
  for (let round = 0; round < rounds; round++) {
    const inputs = parts.map((part) => ({ design, part, holdings, mixture }));
    const factor = await foldAll(executor, STAGE, reweighPart, inputs, mergeFactors);
    mixture = { ...mixture, model: solveLeastSquares(factor, { predictors: design.columns.length, intercept }).model };
  }

  const scores = await given.scorer(mixture, holdings);
  const rate = Math.min(likeliestRate(scores.tally), mixture.highestRate);
  return { ...scores, mixture: { ...mixture, rate }, cases };
}

function sampleSuffices(cases: Cases, design: Design, naive: NaiveFit, intercept: boolean): boolean {
  const rows = countOf(cases);
  if (rows === naive.usableRows) return true;
  const hasCategories = design.predictorEncodings.some(({ as }) => as === "indicators");
  return !hasCategories && rows >= AMPLE_ROWS_PER_COLUMN * naive.rank && regress(cases, intercept).rank === naive.rank;
}

/** A round of EM for the coefficients alone. */
export const reweighPart: Task<ReweighInput, Factor> = {
  name: "reweighPart",
  async run({ design, part, holdings, mixture }, scratch) {
    const factors: Factor[] = [];
    for await (const frame of frames(design, part, scratch)) {
      const [records, fitted] = [readRecords(holdings, rowsOf(frame), scratch), fittedOf(mixture.model, frame)];
      const weights = scoreSlices(mixture, records, fitted, (scores, doubts) => weigh(mixture, scores, doubts).weights);
      const factor = factorColumns([...frame.predictors, ...records.responses], weights);
      factors[0] = factors[0] ? mergeFactors(factors[0], factor) : factor;
    }
    return factors[0];
  },
};
