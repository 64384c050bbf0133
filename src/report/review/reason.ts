// Why a row is listed, and what speaks for its best candidate, in a sentence or two.
import type { Report } from "../report.js";
import { roundedBeside } from "../wording.js";
import { expectedValue, type ReviewLayout, type ReviewRecord, type ReviewRow, recordName, TELLING } from "./data.js";

const MAX_NAMED = 2;
/** A second candidate of this probability is a rival worth naming. */
const RIVAL = 0.1;

type Row = Omit<ReviewRow, "reason">;

/** These causes describe rows that were judged one by one. */
const SCATTERED = ["KEY_NOT_UNIQUE", "REPEATED_RECORDS", "FAN_OUT"];

export const faultsOfOrder = ({ causes }: Report) => causes.filter(({ code }) => !SCATTERED.includes(code));

/** What explains a row that was not judged on its own. The report does not say which rows belong to which cause. */
export function faultOfOrderAt(report: Report, row: number, status: string): string | undefined {
  const run = report.runs.find(({ firstRow, lastRow }) => firstRow <= row && row <= lastRow);
  const fitting = faultsOfOrder(report).filter(({ repaired }) => repaired === (status !== "suspect"));
  return run?.description ?? (fitting.length === 1 ? fitting[0].message : undefined);
}

export function reasonFor(layout: ReviewLayout, row: Row, cause?: string): string {
  if (row.decision) return "A reviewer decided this row.";
  if (row.status === "surplus") return "Another row with the same key has the better record.";
  if (cause) return `It is part of a larger fault: ${cause}.`;
  const displaced = row.status === "displaced" && "That record went to another row.";
  return [doubt(layout, row), displaced, outlook(layout, row)].filter(Boolean).join(" ");
}

function doubt(layout: ReviewLayout, row: Row): string {
  const [own] = row.records;
  if (own.values.every((value) => value === "")) return "It came with no record.";
  const failed = telling(layout, own, -1);
  const columns =
    own.evidence.length === 0 ? layout.terms.map(({ column }) => column) : failed.flatMap((reason) => reason.columns);
  const misfits = [...new Set(columns)].flatMap((column) => {
    const [value, expected] = [own.values[layout.right.indexOf(column)], expectedValue(layout, row, column)];
    if (!value || expected === null) return [];
    return `${column} ${value} where about ${roundedBeside(expected, Number(value) || 0, 3)} is expected`;
  });
  if (misfits.length > 0) return `It came with ${misfits.slice(0, MAX_NAMED).join(", and ")}.`;
  return failed.length > 0 ? `The record that it came with fails ${quoted(failed)}.` : "";
}

function outlook(layout: ReviewLayout, row: Row): string {
  const isRival = (record?: ReviewRecord): record is ReviewRecord => (record?.probability ?? 0) >= RIVAL;
  const name = (record: ReviewRecord) => (record.isOutside ? "" : "the record of ") + recordName(record);
  const [best, second] = row.candidates.filter((k) => k > 0).map((k) => row.records[k]);
  if (isRival(best) && isRival(second)) return `It could own ${name(best)} or ${name(second)}.`;
  const likeliest = row.status === "rematched" ? row.records[row.held] : isRival(best) ? best : undefined;
  if (!likeliest) return "No other record stands out.";
  const met = telling(layout, likeliest, 1);
  return `The best fit is ${name(likeliest)}${met.length > 0 ? `, which passes ${quoted(met)}` : ""}.`;
}

/** The strongest reasons for the record, or with sign -1 against it. */
function telling({ reasons }: ReviewLayout, { evidence }: ReviewRecord, sign: 1 | -1): ReviewLayout["reasons"] {
  const strongest = evidence.filter(([, logRatio]) => sign * logRatio >= TELLING).slice(0, MAX_NAMED);
  return strongest.map(([reason]) => reasons[reason]);
}

const quoted = (reasons: ReviewLayout["reasons"]) => reasons.map(({ description }) => `"${description}"`).join(" and ");
