// `repair` and `check`: the flow for a table that lies in files.

import { dirname } from "node:path";
import { UnshuffleError } from "../../base/errors.js";
import { settle } from "../../base/option-rules.js";
import { type AnalysisOptions, type CheckOptions, GATE, type RepairOptions } from "../../base/options.js";
import type { Executor } from "../../exec/executor.js";
import { withExecutor } from "../../exec/with-executor.js";
import type { Dataset } from "../../io/dataset.js";
import { type Destination, destinationOf, isFolderOutput } from "../../io/destination.js";
import { quote } from "../../io/failure.js";
import { reportFile } from "../../io/fingerprint.js";
import { refuseMovingPartitions, replacedBy, writeTable } from "../../io/write-table.js";
import type { Outline, Report } from "../../report/report.js";
import type { Rewrite } from "../../table/source.js";
import { refuseTakenNames } from "../audit-columns.js";
import { fewerWarnings } from "../fewer-warnings.js";
import { checkColumns, type Outcome, runFlow, type Subject } from "../flow.js";
import { type Job, runJob } from "../job.js";
import { withModelLoaded } from "../model/apply.js";
import { alsoRead, withRecords } from "../records.js";
import { claimReports, writesReports } from "../report-files.js";
import { Stopwatch } from "../stopwatch.js";

/** A repair has a destination, and a check a gate. */
interface FileSubject extends Omit<Subject, "source" | "files"> {
  job: Job;
  dataset: Dataset;
  destination?: Destination;
}

/** Gives mislinked records back to their rows, and writes the table with its audit columns. */
export function repair(options: RepairOptions): Promise<Report> {
  return repairFiles(options, false);
}

/** The same analysis and reports as `repair`, with no table written. `report.check` says whether the table passed. */
export function check(options: CheckOptions): Promise<Report> {
  return checkFiles(options, false);
}

/** `repair` for a caller that reads no details. They are worked out only if a report file will hold them. */
export function repairInOutline(options: RepairOptions): Promise<Outline> {
  return repairFiles(options, !writesReports(options));
}

export function checkInOutline(options: CheckOptions): Promise<Outline> {
  return checkFiles(options, !writesReports(options));
}

async function repairFiles(given: RepairOptions, isOutline: boolean): Promise<Report> {
  const stopwatch = new Stopwatch();
  const options = withModelLoaded(given);
  if ((options.window ?? options.maxDelay) !== undefined) {
    const [{ hasWindow }, { repairInWindow }] = [await import("../window/pump.js"), await import("./window.js")];
    if (hasWindow(options)) return runJob(options, alsoRead(given), (job) => repairInWindow(job, options, stopwatch));
  }
  const { output, outputFormat } = options;
  return runJob(options, alsoRead(given), async (job) => {
    // The table is claimed first and so goes into place last: it is never without the report that undoes it.
    const draft = await job.outputs.claim(output, isFolderOutput(output, outputFormat, job.inputs));
    const writeReports = await claimReports(options, job.outputs);
    const dataset = await openDataset(job, options);
    return withRecords(options, async (records) => {
      const moving = checkColumns(dataset.source.columnNames, options, records);
      const destination = await destinationOf(draft, outputFormat, dataset);
      refuseTakenNames(dataset.source.columnNames, options);
      refuseMovingPartitions(dataset, destination, moving);
      if (options.dask !== undefined) refuseOutputOffCluster(destination, dataset);
      return runOnFiles({ job, dataset, records, stopwatch, isOutline, writeReports, destination }, options, reportOf);
    });
  });
}

async function checkFiles(given: CheckOptions, isOutline: boolean): Promise<Report> {
  const stopwatch = new Stopwatch();
  const options = withModelLoaded(given);
  const gate = settle(GATE, options);
  return runJob(options, alsoRead(given), async (job) => {
    const writeReports = await claimReports(options, job.outputs);
    const dataset = await openDataset(job, options);
    return withRecords(options, (records) => {
      checkColumns(dataset.source.columnNames, options, records);
      return runOnFiles({ job, dataset, records, stopwatch, isOutline, writeReports, gate }, options, reportOf);
    });
  });
}

const reportOf = ({ report }: Outcome) => report;

export async function openDataset({ reader }: Job, options: AnalysisOptions): Promise<Dataset> {
  const found = await reader.unpack();
  if (options.dask !== undefined) refuseInputOffCluster(found);
  return reader.open(found);
}

/** `conclude` may still use the executor. */
export async function runOnFiles<Result>(
  subject: FileSubject,
  options: AnalysisOptions,
  conclude: (outcome: Outcome, executor: Executor) => Result | Promise<Result>,
): Promise<Result> {
  const { job, dataset, destination } = subject;
  const work = async (executor: Executor) => {
    const files = filesOf(subject, executor, options.signal);
    const keepReplaced = destination && ((change: Rewrite) => replacedBy({ dataset, destination, change, executor }));
    return conclude(
      await runFlow({ ...subject, source: dataset.source, files, keepReplaced }, options, executor),
      executor,
    );
  };
  const inputBytes = job.inputs.files.reduce((bytes, { stats }) => bytes + Number(stats.size), 0);
  if (options.dask === undefined) return withExecutor({ ...options, inputBytes }, work);
  const { withCluster } = await import("../../../connectors/dask/index.js");
  const others = subject.records?.dataset;
  if (others) refuseInputOffCluster(others);
  const inputs = [...dataset.members, ...(others?.members ?? [])].map(({ path }) => path);
  const workspace = destination?.draft.workshop ?? dirname(job.inputs.folders[0] ?? inputs[0]);
  return withCluster({ address: options.dask, inputs, workspace }, options, work);
}

function filesOf(subject: FileSubject, executor: Executor, signal?: AbortSignal): Subject["files"] {
  const { job, dataset, destination, isOutline } = subject;
  const { source, members, textOptions } = dataset;
  const fingerprints = async (paths: readonly string[]) => (isOutline ? [] : job.fingerprints(paths, executor));
  return {
    async describe() {
      const hashes = await fingerprints(members.map(({ path }) => path));
      const rows = await source.rowCounts();
      return hashes.map((hash, k) => reportFile(members[k].name, rows[k], hash, textOptions));
    },
    explain: (warnings) =>
      fewerWarnings([...dataset.warnings, ...warnings]).map(({ code, message }) => ({
        code,
        message: job.reader.inUsersTerms(message),
      })),
    write: destination && ((change) => writeTable({ dataset, destination, change, executor, fingerprints, signal })),
  };
}

function refuseInputOffCluster({ format, members }: Pick<Dataset, "format" | "members">): void {
  const local = members.find(({ name, path }) => format !== "parquet" || name !== path);
  if (!local) return;
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `--dask reads plain Parquet files on storage that all workers share, and ${quote(local.name)} is not one. Convert it, or leave out --dask.`,
  );
}

function refuseOutputOffCluster({ draft, format, files }: Destination, { members }: Dataset): void {
  if (format === "parquet" && draft.name !== "-" && files.length === members.length && !files[0].gzip) return;
  throw new UnshuffleError(
    "INVALID_OPTION",
    "--dask writes one Parquet file for each that it reads. Make the output a folder on the shared storage.",
  );
}
