import { readFile } from "node:fs/promises";
import { gunzipSync } from "node:zlib";
import { UnshuffleError } from "../base/errors.js";
import { attempt, quote, unlessMissing } from "../io/failure.js";
import type { ReportFile } from "../io/fingerprint.js";
import { isGzipName } from "../io/formats.js";
import type { Replaced } from "../io/replaced.js";
import type { Report } from "../report/report.js";

/** All that `undo` takes from a report. Every later release must go on finding these in version 1. */
export interface RepairRecord {
  prefix: string;
  moved: string[];
  outputs: ReportFile[];
  /** The options that add a column. */
  used: { records: boolean; decisions: boolean };
  replaced?: Replaced;
}

type Unchecked<Shape> = { [Key in keyof Shape]?: Unchecked<Shape[Key]> | null };

export async function readRepairRecord(report: string | Report): Promise<RepairRecord> {
  if (!report) throw new UnshuffleError("INVALID_OPTION", "Undoing a repair needs its JSON report. Give --report.");
  const [name, json] = typeof report === "string" ? [quote(report), await readJson(report)] : ["The report", report];
  const refuse = (problem: string) => new UnshuffleError("UNDO_MISMATCH", `${name} ${problem}.`);
  const { formatVersion, check, options, columns, outputs, records, decisions }: Unchecked<Report> = json ?? {};
  if (typeof formatVersion === "number" && formatVersion > 1) {
    throw refuse(`has format version ${formatVersion}, and this release reads 1. Upgrade unshuffle`);
  }
  const [prefix, moved] = [options?.prefix, columns?.moved];
  if (formatVersion !== 1 || typeof prefix !== "string" || !isListOf(moved, isText) || !isListOf(outputs, isFile)) {
    throw refuse("is not a report of unshuffle, or is damaged. Give the JSON file that repair wrote with --report");
  }
  if (check) throw refuse("comes from check, which changes nothing. Give the report of the repair");
  if (outputs.length === 0) {
    throw refuse(
      `describes a table in memory, so no file can be checked against it. Sort the records by ${prefix}source_row`,
    );
  }
  const replaced = records?.replaced;
  if (records && !isReplaced(replaced)) throw refuse("lacks the replaced records. Give it as the repair wrote it");
  const used = { records: Boolean(records), decisions: Boolean(decisions) };
  return { prefix, moved, outputs, used, replaced: isReplaced(replaced) ? replaced : undefined };
}

async function readJson(path: string): Promise<Unchecked<Report> | null> {
  const bytes = await attempt(`read ${quote(path)}`, () => readFile(path).catch(unlessMissing));
  if (bytes === undefined)
    throw new UnshuffleError("INPUT_NOT_FOUND", `There is no report ${quote(path)}. Check the path.`);
  try {
    // Unlike `toString`, a decoder drops the byte-order mark that an editor may have added.
    return JSON.parse(new TextDecoder().decode(isGzipName(path) ? gunzipSync(bytes) : bytes));
  } catch {
    return null;
  }
}

function isListOf<Item>(value: unknown, isItem: (item: unknown) => item is Item): value is Item[] {
  return Array.isArray(value) && value.every(isItem);
}

const isText = (value: unknown) => typeof value === "string";

function isFile(value: unknown): value is ReportFile {
  const file = value as Unchecked<ReportFile> | null;
  return isText(file?.path) && isText(file?.fingerprint) && Number.isInteger(file?.rows);
}

function isReplaced(value: unknown): value is Replaced {
  const replaced = value as Unchecked<Replaced> | null;
  return isText(replaced?.data) && Number.isInteger(replaced?.count) && typeof replaced.text === "object";
}
