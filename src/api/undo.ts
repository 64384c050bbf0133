import { join } from "node:path";
import { poolOf } from "../../connectors/pool/index.js";
import { UnshuffleError } from "../base/errors.js";
import type { Input, ReadOptions, RunOptions, WriteOptions } from "../base/options.js";
import type { Executor } from "../exec/executor.js";
import { withExecutor } from "../exec/with-executor.js";
import type { Dataset } from "../io/dataset.js";
import { destinationOf, isFolderOutput } from "../io/destination.js";
import { quote } from "../io/failure.js";
import type { ReportFile } from "../io/fingerprint.js";
import type { Member } from "../io/unpack.js";
import { writeTable } from "../io/write-table.js";
import type { Report } from "../report/report.js";
import type { Moves, Shift } from "../table/moves.js";
import { invert } from "../table/plan.js";
import { readPart } from "../table/read-part.js";
import type { Rewrite, Source } from "../table/source.js";
import { addedNames, auditNames } from "./audit-columns.js";
import { runJob } from "./job.js";
import { type RepairRecord, readRepairRecord } from "./read-report.js";

export interface UndoOptions extends ReadOptions, WriteOptions, RunOptions {
  /** The table that `repair` wrote. */
  input: Input;
  /** A file, a folder that mirrors the input's layout, or `-` for standard output. */
  output: string;
  /** That repair's report, or the path of its JSON file. */
  report: string | Report;
}

export interface UndoResult {
  rows: number;
  /** The rows that got back the record that they came in with. */
  restored: number;
  outputs: ReportFile[];
}

/** Restores the table that a repair read, from the table and the report that it wrote. */
export async function undo(options: UndoOptions): Promise<UndoResult> {
  const { report, output, outputFormat, signal } = { ...options };
  const record = await readRepairRecord(report);
  return runJob(options, typeof report === "string" ? [report] : [], async (job) => {
    const draft = await job.outputs.claim(output, isFolderOutput(output, outputFormat, job.inputs));
    const found = await job.reader.unpack();
    return withExecutor(options, async (executor) => {
      const fingerprints = (paths: readonly string[]) => job.fingerprints(paths, executor);
      const members = inRepairOrder(found.members, await fingerprints(found.members.map(({ path }) => path)), record);
      const dataset = await job.reader.open({ ...found, members }, record.outputs[0].readWith);
      const destination = await destinationOf(draft, outputFormat, dataset);
      const change = await reversalOf(dataset, record, draft.workshop, executor);
      const outputs = await writeTable({ dataset, destination, change, executor, fingerprints, signal });
      const { rows, shifts } = change.moves;
      const restored = rows.length + sum(shifts.map(({ start, end }) => end - start));
      return { rows: sum(outputs.map((file) => file.rows)), restored, outputs };
    });
  });
}

/** Files are known by their content, so they may have been renamed, packed or listed in another order. */
function inRepairOrder(members: readonly Member[], fingerprints: readonly string[], record: RepairRecord): Member[] {
  const byFingerprint = new Map(record.outputs.map(({ fingerprint }): [string, Member[]] => [fingerprint, []]));
  for (const [k, member] of members.entries()) {
    const alike = byFingerprint.get(fingerprints[k]);
    if (!alike) {
      throw mismatch(
        `${quote(member.name)} is no file that this report's repair wrote: it was reordered, filtered, edited or saved again since, or the report is another run's`,
      );
    }
    alike.push(member);
  }
  const ordered = record.outputs.map(({ path, fingerprint }) => {
    const member = byFingerprint.get(fingerprint)?.shift();
    if (member) return member;
    throw mismatch(`The repair also wrote ${quote(path)}, which the input lacks`);
  });
  const [extra] = [...byFingerprint.values()].flat();
  if (extra) throw mismatch(`${quote(extra.name)} repeats another of the files`);
  return ordered;
}

async function reversalOf(
  { stored, textOptions }: Dataset,
  record: RepairRecord,
  workshop: string,
  executor: Executor,
) {
  const names = auditNames(record.prefix);
  const written = addedNames(record.prefix, record.used);
  // With no header, the audit columns are known only by their place.
  const drop = textOptions.headerLine === 0 ? stored.columnNames.slice(-written.length) : written;
  const absent = [...drop, ...record.moved].find((name) => !stored.columnNames.includes(name));
  if (absent !== undefined) throw misread(`no column ${quote(absent)}`);
  const [rows, expected] = [sum(await stored.rowCounts()), sum(record.outputs.map((file) => file.rows))];
  if (rows !== expected) throw misread(`${rows} rows where the report has ${expected}`);
  const sourceRows = numbersOf(stored, drop[written.indexOf(names.sourceRow)], executor);
  const { moved, replaced } = record;
  const change: Rewrite = { moving: moved, moves: await movesBack(sourceRows, replaced?.count ?? 0), append: [], drop };
  if (!replaced?.count) return change;
  const { openReplaced } = await import("../io/replaced.js");
  return {
    ...change,
    pool: poolOf(await openReplaced(replaced, moved, join(workshop, "replaced"), textOptions), rows),
  };
}

/**
 * Given every row's source row in order. Memory follows the number of faults.
 * The records that no row names were replaced, and are numbered on from the last row.
 */
async function movesBack(sourceRows: AsyncIterable<Float64Array>, replaced: number): Promise<Moves> {
  const stretches: Shift[] = [];
  let row = 0;
  for await (const sources of sourceRows) {
    for (const source of sources) {
      const last = stretches.at(-1);
      if (last?.end === row && last.offset === source - row) last.end++;
      else if (!Number.isNaN(source)) stretches.push({ start: row, end: row + 1, offset: source - row });
      row++;
    }
  }
  stretches.sort((a, b) => a.start + a.offset - (b.start + b.offset));
  const moved: Shift[] = [];
  let [named, stored] = [0, row];
  for (const { start, end, offset } of [...stretches, { start: row, end: row, offset: 0 }]) {
    const gap = start + offset - named;
    if (gap > 0) moved.push({ start: stored, end: stored + gap, offset: named - stored });
    stored += Math.max(gap, 0);
    // Of several rows that took one record, the first gives it back.
    if (offset !== 0 && end + offset > named) moved.push({ start: start + Math.max(-gap, 0), end, offset });
    named = Math.max(named, end + offset);
  }
  if (named !== row || stored !== row + replaced) throw mismatch("The source rows do not name each row once");
  return invert(moved);
}

async function* numbersOf(source: Source, name: string, executor: Executor): AsyncIterable<Float64Array> {
  const { parts } = await source.stage([{ name, as: "number" }], executor);
  for (const [done, part] of parts.entries()) {
    await executor.checkpoint("reading", done, parts.length);
    const [values] = await readPart(part, executor.scratch);
    yield values as Float64Array;
  }
}

function mismatch(problem: string): UnshuffleError {
  return new UnshuffleError(
    "UNDO_MISMATCH",
    `${problem}. Give the table as the repair wrote it, and that run's report.`,
  );
}

function misread(finding: string): UnshuffleError {
  return new UnshuffleError(
    "UNDO_MISMATCH",
    `The table shows ${finding}. Leave out the options that change how it is read.`,
  );
}

const sum = (counts: readonly number[]) => counts.reduce((total, count) => total + count, 0);
