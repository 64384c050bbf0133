import type { ModelledTable } from "../../columns/table.js";
import { casesOf } from "../../evidence/mixture/cases.js";
import { fitRoughly } from "../../evidence/mixture/fit.js";
import { lostInformation } from "../../evidence/mixture/information.js";
import type { Executor } from "../../exec/executor.js";
import { fitNaively } from "../../local-search/naive-fit.js";
import { type Brief, type Findings, NO_REGRESSION } from "../findings.js";
import { excuseEpisodes } from "./episodes.js";
import { estimateFit, intervalAbout } from "./estimates.js";
import { findRuns } from "./find-runs.js";
import { fitSample, scoreRows } from "./fit-table.js";
import { gather } from "./gather.js";
import { label } from "./label.js";
import { warnIfOneSided } from "./one-sided.js";
import { findPeers } from "./peers.js";
import { planRuns } from "./plan-runs.js";
import { estimatePower, warnOfWeakness } from "./power.js";
import { projectorOf } from "./projector.js";
import { refit } from "./refit.js";
import { relink } from "./relink.js";
import { scorerOf } from "./scorer.js";
import { lineUp } from "./suspects.js";
import { unshift } from "./unshift.js";

/** The method `auto`: undo shifted runs, fit the mixture, match the suspects, and refit. */
export async function analyseAuto(table: ModelledTable, options: Brief, executor: Executor): Promise<Findings> {
  const { intercept, minConfidence, showsRows } = options;
  const limits = { minConfidence, maxMoves: options.maxMoves ?? Infinity, maxSwaps: options.maxIterations ?? Infinity };
  const naive = await fitNaively(table, intercept, executor);
  const { holdings: input, sample, roughlyFitted } = await gather(table, naive, options.seed, executor);
  const blocks = roughlyFitted && (await findPeers(table, input.pools, roughlyFitted, executor));
  const observed = input.responses;
  const rough = fitRoughly(casesOf(sample), intercept);
  const found = { ...input, peers: blocks?.peers };
  const fitAsFound = await fitSample({ holdings: found, sample, intercept, start: rough }, executor);

  // By the final mixture, a table without runs is scored only once. With blocks, only its coefficients suit offsets.
  const project = projectorOf(table, executor);
  const scorer = scorerOf(table, project, executor);
  const asFound = blocks ? { ...rough, model: fitAsFound.mixture.model } : fitAsFound.mixture;
  const order = await findRuns(table, { sample, holdings: input, intercept, asFound, project, scorer }, executor);
  const { runs } = order;
  const plan = planRuns(order, limits, table.rowCount);
  const unshifted = await unshift(table, { holdings: found, runs, shifts: plan.shifts }, executor);

  const { holdings } = unshifted;
  const fit = runs.length === 0 ? fitAsFound : await fitSample({ holdings, sample, intercept }, executor);
  const rowByRow = await scoreRows(table, { ...fit, holdings, naive, intercept, scorer }, executor);
  const scored = await excuseEpisodes(table, { scored: rowByRow, holdings, sampleRows: sample.rows }, executor);

  const lineup = await lineUp(table, { holdings, scored, frozen: plan.frozen, blockSizes: blocks?.sizes }, executor);
  const oneSided = warnIfOneSided(scored, table.design);
  const relinked = await relink(lineup, unshifted, { ...limits, showsRows, mostlyOdd: oneSided.length > 0 }, executor);
  const labelled = await label(table, { observed, holdings, scored, relinked, runs, minConfidence }, executor);

  const { moves, alternatives, swaps } = relinked;
  const { rows, counts } = labelled;
  const output = { observed, moves, confidence: rows.confidence };
  const refitted = options.skipRefit ? undefined : await refit(table, output, scored, executor);

  const lost = lostInformation(scored.mixture, scored.cases);
  const mismatchRate = labelled.wrongRows / naive.usableRows;
  const estimates = {
    ...(refitted ? estimateFit({ design: table.design, intercept }, naive, refitted, lost) : NO_REGRESSION),
    mismatchRate,
    mismatchRateInterval: intervalAbout(mismatchRate, scored, lost, naive.usableRows),
  };
  const power = estimatePower(scored, sample.blocks, blocks?.sizes ?? Float64Array.of(naive.usableRows));
  const doubts = [...warnOfWeakness(power, table.design, counts), ...oneSided];
  const warnings = [...naive.warnings, ...plan.warnings, ...unshifted.warnings, ...doubts];
  return { moves, rows, alternatives, counts, power, swaps, runs: plan.runs, warnings, ...estimates };
}
