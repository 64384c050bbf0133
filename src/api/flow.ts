// The one flow for files, tables and streams: read, analyse, write, report. Callers differ only in their `Subject`.

import { poolOf } from "../../connectors/pool/index.js";
import type { Warning } from "../base/errors.js";
import { settle } from "../base/option-rules.js";
import { SOURCES, settingsOf, type TableOptions } from "../base/options.js";
import type { Stageable } from "../columns/conform.js";
import { prepareTable } from "../columns/prepare.js";
import { assignRoles, movingColumns } from "../columns/roles.js";
import type { Executor } from "../exec/executor.js";
import type { ReportFile } from "../io/fingerprint.js";
import type { Replaced } from "../io/replaced.js";
import { analyse } from "../method/analyse/analyse.js";
import type { Model } from "../method/analyse/saved.js";
import { stageKeys } from "../method/order/sides.js";
import type { Audit } from "../report/audit.js";
import { buildReport, type Report } from "../report/report.js";
import type { Rewrite } from "../table/source.js";
import { repairOf } from "./audit-columns.js";
import { stageJoin, withRepeats } from "./join.js";
import { bindModel } from "./model/apply.js";
import { donorOf, type Records, withSharedColumns } from "./records.js";
import { idColumns, showsRows } from "./report-files.js";
import type { Stopwatch } from "./stopwatch.js";

/** One run's table, and what is to come of it. */
export interface Subject {
  source: Stageable;
  /** What the analysis reads, where that is not `source` itself. */
  view?: Stageable;
  records?: Records;
  /** The records that the change leaves in no row. Absent where nothing is changed. */
  keepReplaced?(change: Rewrite): Promise<Replaced>;
  stopwatch: Stopwatch;
  writeReports(audit: Audit): Promise<void>;
  /** For a host that wants the analysis on another thread. */
  analyse?: typeof analyse;
  /** Nobody will read more of the report than its `Outline`. */
  isOutline?: boolean;
  /** Given by `fit` only. */
  isForSaving?: boolean;
  /** Given by `check` only. */
  gate?: { maxMismatchRate: number; strict: boolean };
  /** For a table that lies in files. */
  files?: {
    describe(): Promise<ReportFile[]>;
    /** Adds the warnings about the files, and names those as the user did. */
    explain(warnings: Warning[]): Warning[];
    write?(change: Rewrite): Promise<ReportFile[]>;
  };
}

export interface Outcome {
  change: Rewrite;
  report: Report;
  /** Where one was fitted. */
  model?: Model;
}

/** Decides how to repair the table and writes the reports. Without `files`, the caller applies the change. */
export async function runFlow(subject: Subject, given: TableOptions, executor: Executor): Promise<Outcome> {
  const { source, records, files, stopwatch } = subject;
  const staged = await read(subject, given, executor);
  const { options, columns, id } = staged;
  stopwatch.lap("read");

  // Beside the analysis, which leaves a thread idle for long stretches. Another failure may come before it is awaited.
  const inputs = files?.describe();
  inputs?.catch(() => {});
  const { findings, model } = await find(subject, staged, showsRows(given));
  stopwatch.lap("analyse");

  const change = repairOf(findings, columns.moved, options.prefix, executor.scratch);
  if (records) change.pool = poolOf(donorOf(records, columns.moved), staged.table.rowCount);
  const replaced = records && !subject.isOutline ? await subject.keepReplaced?.(change) : undefined;
  const outputs = await files?.write?.(change);
  if (outputs) stopwatch.lap("write");

  const described = { inputs: await inputs, outputs, replaced, timings: stopwatch.timings(), ...subject.gate };
  const report = buildReport({ findings, options, columns, warnings: staged.warnings, ...described });
  await subject.writeReports({ report, findings, source, records: records?.source, id, executor });
  return { change, report, model };
}

/** Stages the table, and whatever else the options bring: a model, a table of records, people's decisions. */
async function read({ source, view, records, files }: Subject, given: TableOptions, executor: Executor) {
  const id = idColumns(given, source.columnNames);
  const bound = bindModel(given, source.columnNames);
  const named = withSharedColumns(bound.options, source.columnNames, records);
  const { table, options, moving, ...prepared } = await prepareTable(
    view ?? bound.view(source),
    named,
    executor,
    bound.design,
  );
  const columns = { moved: moving, stayed: source.columnNames.filter((name) => !moving.includes(name)) };
  const joined = { source, table, columns, options, executor };
  const join = await stageJoin(joined, records);

  const sheet = settle(SOURCES, given).decisions;
  const reviewed = { source, records: records?.source, columns, id, executor };
  const decisions =
    sheet === undefined
      ? undefined
      : await (await import("./decisions.js")).readDecisions(sheet, reviewed, given.signal);

  const own = [...prepared.warnings, ...bound.warnings];
  const warnings = [files?.explain(own) ?? own, records?.warnings ?? [], join?.records?.warnings ?? []].flat();
  return { ...joined, id, join, decisions, saved: bound.saved, warnings };
}

/** What the method finds, with the last word given to people's decisions. */
async function find(subject: Subject, staged: Awaited<ReturnType<typeof read>>, showsRows: boolean) {
  const { source, table, columns, options, join, saved, decisions, executor } = staged;
  const { isOutline: skipRefit, isForSaving } = subject;
  const brief = { ...options, join, saved, showsRows, skipRefit, isForSaving, rulings: decisions?.rulings };
  const keySource = (known: string[]) =>
    stageKeys(source, { ...columns, rowCount: table.rowCount }, { known, ignored: options.ignore }, executor);
  const found = await (subject.analyse ?? analyse)(table, { ...brief, keySource }, executor);
  const explained = await withRepeats(found, staged);
  return { findings: (await decisions?.apply(explained, brief)) ?? explained, model: found.model };
}

/** Checks every column that the options name before any row is read. Returns those that make up a record. */
export function checkColumns(columnNames: readonly string[], given: TableOptions, records?: Records): string[] {
  const options = withSharedColumns(bindModel(given, columnNames).options, columnNames, records);
  const moving = movingColumns(assignRoles(settingsOf(options), columnNames));
  idColumns(options, columnNames);
  return moving;
}
