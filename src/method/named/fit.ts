// Fits the regression that the user named: the mixture on a sample, and its coefficients on all rows where need be.

import { frames } from "../../columns/frames.js";
import type { Design, ModelledTable } from "../../columns/table.js";
import type { Cases } from "../../evidence/mixture/cases.js";
import { casesOf, countOf, decoysOf, regress, thinCases } from "../../evidence/mixture/cases.js";
import { fitMixture, fitRoughly } from "../../evidence/mixture/fit.js";
import type { LostInformation } from "../../evidence/mixture/information.js";
import { lostInformation } from "../../evidence/mixture/information.js";
import type { Mixture } from "../../evidence/mixture/mixture.js";
import { evidenceOf, weigh } from "../../evidence/mixture/mixture.js";
import type { OddRows } from "../../evidence/mixture/odd-rows.js";
import { findOddRows } from "../../evidence/mixture/odd-rows.js";
import { isRelated } from "../../evidence/mixture/relation.js";
import { findRepeats } from "../../evidence/mixture/repeats.js";
import type { FittedMixture } from "../../evidence/mixture/witness.js";
import { MixtureWitness } from "../../evidence/mixture/witness.js";
import type { Executor, Task } from "../../exec/executor.js";
import { foldAll } from "../../exec/executor.js";
import type { Factor } from "../../math/factor.js";
import { factorColumns, mergeFactors } from "../../math/factor.js";
import { solveLeastSquares } from "../../math/least-squares.js";
import { predict } from "../../math/model.js";
import { rowsOf } from "../../table/rows.js";
import type { Part } from "../../table/source.js";
import type { EvidenceUsed } from "../findings.js";
import { isEpisodic } from "./excuses.js";
import { scoreSlices } from "./score.js";
import type { Baseline, RecordSeries, TrainingTable } from "./table.js";
import { fittedOf, readRecords, recordSeriesOf, recordsAt } from "./table.js";

/** Plain data, of a size that does not grow with the rows. Its arrays of numbers may be `Float64Array`s. */
export interface NamedModel extends FittedMixture {
  kind: "named";
  design: Design;
  /** The columns that the design's encodings refer to. */
  names: string[];
  used: EvidenceUsed[];
  /** With blocks. */
  baseline?: Baseline;
  /** Whether neighbouring rows have like errors. */
  episodic: boolean;
  lost: LostInformation;
  /** Whether the responses follow the predictors at all. */
  related: boolean;
  /** The share of a wrong record that the fit takes up: its mean leverage. */
  leverage: number;
  odd?: OddRows;
}

/** With fewer sampled rows than this for each model column, the sample's error would pass for noise. */
const AMPLE_ROWS_PER_COLUMN = 256;
/** The first round places a category that the sample missed, and the others free it from its wrong rows. */
const TABLE_ROUNDS = 3;
const ROWS_CONSULTED = 255;
const PREDICTORS_NAMED = 4;
const STAGE = "estimating the noise";

export async function fitNamed(table: TrainingTable, executor: Executor): Promise<NamedModel> {
  const { design, names, baseline, sample, intercept } = table;
  const {
    others: [blocks],
    ...records
  } = await recordsAt(table, sample.rows, [table.blocks], executor, STAGE);
  const cases = { ...records, predictors: sample.predictors, decoys: decoysOf(records.responses, blocks) };
  const ofSample = fitMixture(cases, intercept, fitRoughly(casesOf(sample), intercept));
  const mixture = sampleSuffices(cases, table) ? ofSample : await refineOnAllRows(ofSample, table, executor);
  const fitted = { mixture, repeats: findRepeats(evidenceOf(mixture, cases.responses)), labels: labelsOf(table) };
  return {
    kind: "named",
    design,
    names,
    baseline,
    ...fitted,
    used: evidenceUsed(fitted, thinCases(cases, ROWS_CONSULTED)),
    episodic: isEpisodic(mixture, cases, sample.rows),
    lost: lostInformation(mixture, cases),
    leverage: table.naive.rank / table.naive.usableRows,
    related: isRelated(mixture, cases, table.naive.rank),
    odd: findOddRows(mixture, cases),
  };
}

function labelsOf({ design, names }: ModelledTable): NamedModel["labels"] {
  const predictors = [...new Set(design.predictorEncodings.map(({ input }) => names[input]))];
  const listed = predictors.length > PREDICTORS_NAMED ? `the ${predictors.length} predictors` : predictors.join(", ");
  return design.responseEncodings.map(({ input }, k) => ({
    description: `${design.responses[k]} follows ${listed}`,
    columns: [names[input], ...predictors],
  }));
}

/** A response's strength is what it says for the median row. */
function evidenceUsed(model: FittedMixture, cases: Cases): EvidenceUsed[] {
  const count = countOf(cases);
  const witness = new MixtureWitness(model, predict(model.mixture.model, cases.predictors, count), cases);
  const reasons = Array.from({ length: count }, (_, row) => witness.reasons(row, row));
  const strengthOf = (k: number) =>
    Math.max(Float64Array.from(reasons, (ofRow) => ofRow[k].logRatio).sort()[count >> 1], 0);
  return model.mixture.evidence
    .map((response, k) => ({ ...model.labels[response], strength: strengthOf(k) }))
    .sort((a, b) => b.strength - a.strength);
}

async function refineOnAllRows(start: Mixture, table: TrainingTable, executor: Executor): Promise<Mixture> {
  const { design, parts, intercept } = table;
  let mixture = start;
  for (let round = 0; round < TABLE_ROUNDS; round++) {
    const inputs = parts.map((part) => ({ design, part, series: recordSeriesOf(table), mixture }));
    const factor = await foldAll(executor, STAGE, reweighPart, inputs, mergeFactors);
    mixture = { ...mixture, model: solveLeastSquares(factor, { predictors: design.columns.length, intercept }).model };
  }
  return mixture;
}

function sampleSuffices(cases: Cases, { design, naive, intercept }: TrainingTable): boolean {
  const rows = countOf(cases);
  if (rows === naive.usableRows) return true;
  const hasCategories = design.predictorEncodings.some(({ as }) => as === "indicators");
  return !hasCategories && rows >= AMPLE_ROWS_PER_COLUMN * naive.rank && regress(cases, intercept).rank === naive.rank;
}

/** A round of EM for the coefficients alone. */
export const reweighPart: Task<{ design: Design; part: Part; series: RecordSeries; mixture: Mixture }, Factor> = {
  name: "reweighPart",
  async run({ design, part, series, mixture }, scratch) {
    const factors: Factor[] = [];
    for await (const frame of frames(design, part, scratch)) {
      const [records, fitted] = [readRecords(series, rowsOf(frame), scratch), fittedOf(mixture.model, frame)];
      const weights = scoreSlices(mixture, records, fitted, (scores, doubts) => weigh(mixture, scores, doubts).weights);
      const factor = factorColumns([...frame.predictors, ...records.responses], weights);
      factors[0] = factors[0] ? mergeFactors(factors[0], factor) : factor;
    }
    return factors[0];
  },
};
