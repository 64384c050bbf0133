// `fit`: the flow of `check`, which keeps the model that it learnt.
import { UnshuffleError } from "../../base/errors.js";
import type { FitOptions } from "../../base/options.js";
import { settingsOf } from "../../base/options.js";
import type { Executor } from "../../exec/executor.js";
import { attempt, quote } from "../../io/failure.js";
import { isGzipName } from "../../io/formats.js";
import { save } from "../../io/save.js";
import type { Outline } from "../../report/report.js";
import { checkColumns, type Outcome } from "../flow.js";
import { runJob } from "../job.js";
import { WatchedSource } from "../model/describe.js";
import { packModel, type SavedModel } from "../model/format.js";
import { claimReports, refuseMisleadingName, writesReports } from "../report-files.js";
import { Stopwatch } from "../stopwatch.js";
import { openDataset, runOnFiles } from "./repair.js";

/** Learns a model from a table that may itself hold errors, for the option `model`. Writes it if given an `output`. */
export async function fit(options: FitOptions): Promise<SavedModel> {
  return (await fitWithOutline(options)).model;
}

/** With what the model makes of its own table. */
export async function fitWithOutline(options: FitOptions): Promise<{ model: SavedModel; report: Outline }> {
  const stopwatch = new Stopwatch();
  refuseOthers(options);
  const { output, signal } = options;
  return runJob(options, [], async (job) => {
    const draft = output === undefined ? undefined : await job.outputs.claim(output);
    if (draft) refuseMisleadingName("output", draft.name);
    const writeReports = await claimReports(options, job.outputs);
    const dataset = await openDataset(job, options);
    checkColumns(dataset.source.columnNames, options);
    const view = new WatchedSource(dataset.source);
    const subject = {
      job,
      dataset,
      view,
      stopwatch,
      writeReports,
      isOutline: !writesReports(options),
      isForSaving: true,
    };
    const keepModel = async ({ model, report }: Outcome, executor: Executor) => {
      if (!model) throw new Error("the analysis kept no model");
      return { model: packModel(await view.describe(model, report, options, executor)), report };
    };
    const fitted = await runOnFiles(subject, options, keepModel);
    if (!draft) return fitted;
    const text = `${JSON.stringify(fitted.model)}\n`;
    await attempt(`write ${quote(draft.name)}`, () =>
      save(draft.staged, [text], { signal, gzip: isGzipName(draft.name) }),
    );
    return fitted;
  });
}

function refuseOthers(options: FitOptions): void {
  const { method, unique } = settingsOf(options);
  if (method !== "auto") {
    throw new UnshuffleError(
      "INVALID_OPTION",
      `The method ${method} has no model to save. Leave out the option method.`,
    );
  }
  const given: Record<string, unknown> = { ...options, unique: unique[0] };
  const other = ["model", "records", "decisions", "unique"].find((name) => given[name]);
  if (other)
    throw new UnshuffleError("INVALID_OPTION", `The option ${other} is not for fit. Give it to repair or check.`);
}
