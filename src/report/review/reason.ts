// Why a row is listed, and what speaks for its best candidate, in a sentence or two.
import { roundedBeside } from "../wording.js";
import { expectedValue, type ReviewLayout, type ReviewRecord, type ReviewRow, recordName, TELLING } from "./data.js";

const MAX_NAMED = 2;
/** A second candidate of this probability is a rival worth naming. */
const RIVAL = 0.1;

type Row = Omit<ReviewRow, "reason">;

export function reasonFor(layout: ReviewLayout, row: Row): string {
  const [own] = row.records;
  const [best, second] = row.candidates.map((k) => row.records[k]).filter((record) => record !== own);
  const against = named(layout, own, -1) || misfits(layout, row);
  return [
    row.decision && "A reviewer decided this row.",
    row.status === "surplus" && "Another row with the same key suits its record better.",
    against && `Against the record that it came with: ${against}.`,
    row.status === "displaced" && "That record went to another row.",
    !row.decision && row.status !== "surplus" && outlook(layout, row, best, second),
  ]
    .filter(Boolean)
    .join(" ");
}

function outlook(layout: ReviewLayout, row: Row, best?: ReviewRecord, second?: ReviewRecord): string {
  const name = (record: ReviewRecord) =>
    record.isOutside ? recordName(record) : `the record of ${recordName(record)}`;
  if (!best || (row.status !== "rematched" && (best.probability ?? 0) < RIVAL)) return "No other record stands out.";
  const support = named(layout, best, 1);
  const rival = second && (second.probability ?? 0) >= RIVAL ? `, but ${name(second)} fits too` : "";
  return `The best fit is ${name(best)}${support && ` (${support})`}${rival}.`;
}

/** The strongest reasons for the record, or with sign -1 against it. */
function named({ reasons }: ReviewLayout, { evidence }: ReviewRecord, sign: 1 | -1): string {
  const telling = evidence.filter(([, logRatio]) => sign * logRatio >= TELLING).slice(0, MAX_NAMED);
  const text = telling.map(([reason]) => reasons[reason].description).join("; ");
  return text && sign < 0 ? `it fails "${text.replaceAll("; ", '" and "')}"` : text;
}

/** For a method that weighs no evidence: the first responses beside what was expected. */
function misfits(layout: ReviewLayout, row: Row): string {
  const texts = layout.terms.slice(0, MAX_NAMED).flatMap(({ column }) => {
    const [value, expected] = [row.records[0].values[layout.right.indexOf(column)], expectedValue(layout, row, column)];
    if (!value || expected === null || row.status === "kept") return [];
    return `${column} is ${value} where about ${roundedBeside(expected, Number(value) || 0, 3)} is expected`;
  });
  return texts.join("; ");
}
