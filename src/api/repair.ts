import { dirname } from "node:path";
import { checkOption, PROBABILITY } from "../base/check-option.js";
import { UnshuffleError } from "../base/errors.js";
import { prepareTable } from "../columns/prepare.js";
import { assignRoles, movingColumns } from "../columns/roles.js";
import { settingsOf } from "../columns/settings.js";
import type { Executor } from "../exec/executor.js";
import { withExecutor } from "../exec/with-executor.js";
import type { Dataset } from "../io/dataset.js";
import { type Destination, destinationOf, isFolderOutput } from "../io/destination.js";
import { quote } from "../io/failure.js";
import { reportFile } from "../io/fingerprint.js";
import { refuseMovingPartitions, writeTable } from "../io/write-table.js";
import { analyse } from "../method/analyse.js";
import type { Audit } from "../report/audit.js";
import { buildReport, type Outline, type Report } from "../report/report.js";
import { refuseTakenNames, repairOf } from "./audit-columns.js";
import { fewerWarnings } from "./fewer-warnings.js";
import { type Job, runJob } from "./job.js";
import type { AnalysisOptions, CheckOptions, RepairOptions } from "./options.js";
import { claimReports, idColumns, showsRows, writesReports } from "./report-files.js";
import { Stopwatch } from "./stopwatch.js";

const DEFAULT_MAX_MISMATCH_RATE = 0.01;

/** One run's table, and what is to come of it. A repair has a destination, and a check a highest rate. */
interface Plan {
  job: Job;
  dataset: Dataset;
  id: string[];
  stopwatch: Stopwatch;
  /** Otherwise only the `Outline` of the report is filled in. */
  isDetailed: boolean;
  destination?: Destination;
  maxMismatchRate?: number;
}

/** Gives mislinked records back to their rows, and writes the table with its audit columns. */
export function repair(options: RepairOptions): Promise<Report> {
  return repairFiles(options, true);
}

/** The same analysis and reports as `repair`, with no table written. `report.check` says whether the table passed. */
export function check(options: CheckOptions): Promise<Report> {
  return checkFiles(options, true);
}

/** `repair` for a caller that reads no details. They are worked out only if a report file will hold them. */
export function repairInOutline(options: RepairOptions): Promise<Outline> {
  return repairFiles(options, writesReports(options));
}

export function checkInOutline(options: CheckOptions): Promise<Outline> {
  return checkFiles(options, writesReports(options));
}

async function repairFiles(options: RepairOptions, isDetailed: boolean): Promise<Report> {
  const stopwatch = new Stopwatch();
  const { prefix } = settingsOf(options);
  const { output, outputFormat } = options;
  return runJob(options, [], async (job) => {
    // The table is claimed first and so goes into place last: it is never without the report that undoes it.
    const draft = await job.outputs.claim(output, isFolderOutput(output, outputFormat, job.inputs));
    const writeReports = await claimReports(options, job.outputs);
    const { dataset, id, moving } = await openTable(job, options);
    const destination = await destinationOf(draft, outputFormat, dataset);
    refuseTakenNames(dataset.source.columnNames, prefix);
    refuseMovingPartitions(dataset, destination, moving);
    if (options.dask !== undefined) refuseOutputOffCluster(destination, dataset);
    return execute({ job, dataset, id, stopwatch, isDetailed, destination }, options, writeReports);
  });
}

async function checkFiles(options: CheckOptions, isDetailed: boolean): Promise<Report> {
  const stopwatch = new Stopwatch();
  settingsOf(options);
  const maxMismatchRate =
    checkOption("maxMismatchRate", options.maxMismatchRate, PROBABILITY) ?? DEFAULT_MAX_MISMATCH_RATE;
  return runJob(options, [], async (job) => {
    const writeReports = await claimReports(options, job.outputs);
    const { dataset, id } = await openTable(job, options);
    return execute({ job, dataset, id, stopwatch, isDetailed, maxMismatchRate }, options, writeReports);
  });
}

/** Opens the table, and checks every column that the options name before any row is read. */
async function openTable({ reader }: Job, options: AnalysisOptions) {
  const found = await reader.unpack();
  if (options.dask !== undefined) refuseInputOffCluster(found);
  const dataset = await reader.open(found);
  const { columnNames } = dataset.source;
  const moving = movingColumns(assignRoles(settingsOf(options), columnNames));
  return { dataset, id: idColumns(options, columnNames), moving };
}

async function execute(
  plan: Plan,
  options: AnalysisOptions,
  writeReports: (audit: Audit) => Promise<void>,
): Promise<Report> {
  const work = async (executor: Executor) => {
    const audit = await auditTable(plan, options, executor);
    await writeReports(audit);
    return audit.report;
  };
  const inputBytes = plan.job.inputs.files.reduce((bytes, { stats }) => bytes + Number(stats.size), 0);
  if (options.dask === undefined) return withExecutor({ ...options, inputBytes }, work);
  const { withCluster } = await import("../../connectors/dask/index.js");
  const inputs = plan.dataset.members.map(({ path }) => path);
  const workspace = plan.destination?.draft.workshop ?? dirname(plan.job.inputs.folders[0] ?? inputs[0]);
  return withCluster({ address: options.dask, inputs, workspace }, options, work);
}

async function auditTable(plan: Plan, given: AnalysisOptions, executor: Executor): Promise<Audit> {
  const { job, dataset, destination, id, stopwatch, isDetailed, maxMismatchRate } = plan;
  const { source, members } = dataset;
  const fingerprints = async (paths: readonly string[]) => (isDetailed ? job.fingerprints(paths, executor) : []);
  const { table, options, moving, warnings } = await prepareTable(source, given, executor);
  stopwatch.lap("read");
  // Beside the analysis, which leaves a thread idle for long stretches.
  const hashing = fingerprints(members.map(({ path }) => path));
  // It is awaited below, unless another failure comes first.
  hashing.catch(() => {});
  const findings = await analyse(table, { ...options, showsRows: showsRows(given), skipRefit: !isDetailed }, executor);
  stopwatch.lap("analyse");
  const change = repairOf(findings, moving, options.prefix);
  const outputs =
    destination && (await writeTable({ dataset, destination, change, executor, fingerprints, signal: given.signal }));
  if (outputs) stopwatch.lap("write");

  const [rows, hashes] = [await source.rowCounts(), await hashing];
  const report = buildReport({
    findings,
    options,
    columns: { moved: moving, stayed: source.columnNames.filter((name) => !moving.includes(name)) },
    warnings: fewerWarnings([...dataset.warnings, ...warnings]).map(({ code, message }) => ({
      code,
      message: job.reader.inUsersTerms(message),
    })),
    inputs: hashes.map((hash, k) => reportFile(members[k].name, rows[k], hash, dataset.textOptions)),
    outputs,
    timings: stopwatch.timings(),
    maxMismatchRate,
  });
  return { report, findings, source, id, executor };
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
