// Gathers what a reviewer sees of a row: its values, the records that it might own, and the evidence on each.
import type { Series } from "../../exec/series.js";
import { candidatesOf, reasonsOf } from "../../method/candidates.js";
import { ALL_STATUSES } from "../../method/findings.js";
import type { Audit } from "../audit.js";
import { firstRowsOfFiles, labelsAt, lookUp, rangeOf, stageLabels } from "../lookup.js";
import type { Report } from "../report.js";
import type { ReviewLayout, ReviewRecord, ReviewRow } from "./data.js";
import { faultOfOrderAt, reasonFor } from "./reason.js";
import { digestText, type Stamped, stampTable } from "./stamp.js";

/** Of each side. Those that gave evidence are chosen first. */
const MAX_COLUMNS = 16;
/** Up to this many cells, values are shown as the file spells them. Beyond it, making text of every number is too slow. */
const MAX_SPELLED_CELLS = 2 ** 22;

export interface Review {
  layout: ReviewLayout;
  describe(rows: number[]): Promise<ReviewRow[]>;
}

/** A row and a record that it might own, as `Findings` numbers them. */
interface Pair {
  row: number;
  record: number;
  probability: number;
}

const reviews = new WeakMap<Audit, Promise<Review>>();

/** It costs passes over the table, so the sheet and the page share one. */
export function reviewOf(audit: Audit): Promise<Review> {
  const review = reviews.get(audit) ?? prepareReview(audit);
  reviews.set(audit, review);
  return review;
}

async function prepareReview(audit: Audit): Promise<Review> {
  const { report, findings, records: outside, id, executor } = audit;
  const { scratch } = executor;
  const stamped = await stampTable({ ...audit, columns: report.columns });
  const layout = layoutOf(audit, stamped);
  const as = report.rows * (layout.left.length + layout.right.length) <= MAX_SPELLED_CELLS ? "category" : "any";
  const keys = await stageLabels(audit, id);
  const left = await stageLabels(audit, layout.left, as);
  const right = await stageLabels(audit, layout.right, as);
  const outsideRight = await stageLabels(
    { source: outside ?? audit.source, executor },
    outside ? layout.right : [],
    as,
  );
  const firstRows = firstRowsOfFiles(audit);

  async function describeRecords(pairs: Pair[]): Promise<ReviewRecord[]> {
    const numbers = pairs.map(({ record }) => record);
    const rows = numbers.map((record) => (record < report.rows ? record : -1));
    const outsideRows = numbers.map((record) => record - report.rows);
    const [ids, values] = [await labelsAt(scratch, keys, rows), await labelsAt(scratch, right, rows)];
    const outsideValues = await labelsAt(scratch, outsideRight, outsideRows);
    const digests = lookUp(scratch, stamped.digests, numbers);
    const terms = findings.rows.observed.map((term) => lookUp(scratch, term, rows));
    return pairs.map(({ row, record, probability }, i) => ({
      row: rows[i] < 0 ? outsideRows[i] : record,
      isOutside: rows[i] < 0 || undefined,
      values: (rows[i] < 0 ? outsideValues : values)[i],
      id: ids[i],
      terms: terms.map((term) => orNull(term[i])),
      digest: digestText(digests[i]),
      probability: rounded(probability),
      evidence: findings.explanations ? reasonsOf(findings.explanations, row, record) : [],
    }));
  }

  async function describe(rows: number[]): Promise<ReviewRow[]> {
    const here = (series: Series) => lookUp(scratch, series, rows);
    const { status, mismatchProbability, confidence, sourceRow, fitted, reviewed } = findings.rows;
    const [statuses, probabilities, confidences, sources] = [status, mismatchProbability, confidence, sourceRow].map(
      here,
    );
    const [expected, decided] = [fitted.map(here), reviewed && here(reviewed)];
    const values = await labelsAt(scratch, left, rows);
    const choices = rows.map((row, i) => {
      const own = { row, record: row, probability: 1 - probabilities[i] };
      const held = { row, record: sources[i], probability: confidences[i] };
      return choicesOf(audit, own, held, ALL_STATUSES[statuses[i]] === "rematched");
    });
    // Records lie anywhere in the table, so all are fetched in one sweep, and taken below in this same order.
    const records = await describeRecords(choices.flatMap(({ pairs }) => pairs));
    let taken = 0;
    return rows.map((row, i) => {
      const { pairs, held, candidates, isListed } = choices[i];
      const file = rangeOf(firstRows, row);
      const described = {
        row,
        file: report.inputs.at(file)?.path ?? "",
        rowInFile: row - firstRows[file],
        status: ALL_STATUSES[statuses[i]],
        probability: rounded(probabilities[i]),
        confidence: rounded(confidences[i]),
        values: values[i],
        expected: expected.map((term) => orNull(term[i])),
        records: pairs.map(() => records[taken++]),
        held,
        candidates,
        decision: decided?.[i] ? (DECISION_BEHIND[ALL_STATUSES[statuses[i]]] ?? "wrong") : "",
      };
      const cause = isListed ? undefined : faultOfOrderAt(report, row, described.status);
      return Object.assign(described, { reason: reasonFor(layout, described, cause) });
    });
  }

  return { layout, describe };
}

/** A new sheet repeats the decisions that led to it, so that they add up from round to round. */
const DECISION_BEHIND: Record<string, string> = { kept: "keep", rematched: "accept" };

function layoutOf({ report, findings, records, id }: Audit, { stamp, kinds }: Stamped): ReviewLayout {
  const { columns, options } = report;
  const columnOf = (term: string) => (kinds.has(term) ? term : term.replace(/^\w+\((.*?)(,\d+)?\)$/s, "$1"));
  const terms = options.response
    .slice(0, findings.rows.observed.length)
    .map((name) => ({ name, column: columnOf(name) }));
  const telling = [
    ...options.response.map(columnOf),
    ...report.evidence.flatMap((used) => used.columns),
    ...options.block,
  ];
  const shown = (side: string[]) => {
    const flat = side.filter((name) => kinds.get(name) !== "opaque");
    const chosen = [...new Set([...telling.filter((name) => flat.includes(name)), ...flat])].slice(0, MAX_COLUMNS);
    return flat.filter((name) => chosen.includes(name));
  };
  const left = shown(columns.stayed.filter((name) => !id.includes(name)));
  return {
    stamp,
    id: [...id],
    left,
    right: shown(columns.moved),
    terms,
    hasRecords: records !== undefined,
    areShared: findings.records?.cardinality === "many-to-one",
    reasons: [...(findings.explanations?.reasons ?? []), ...report.evidence],
    causes: causesToConfirm(report),
  };
}

/** A cause that a person has denied is no longer reported, and its line still has to repeat that decision. */
function causesToConfirm({ causes, decisions }: Report): ReviewLayout["causes"] {
  const messages = new Map(causes.flatMap(({ key, message }) => (key === undefined ? [] : [[key, message]])));
  const decided = new Map(decisions?.causes.map(({ key, decision }) => [key, decision]));
  return [...new Set([...messages.keys(), ...decided.keys()])].map((key) => ({
    key,
    message: messages.get(key) ?? `a possible fault (${key}), which a reviewer denied`,
    decision: decided.get(key) ?? "",
  }));
}

/** The distinct records of a row: the one that it came with, the one that it holds, and its candidates. */
function choicesOf({ findings }: Audit, own: Pair, held: Pair, isRematched: boolean) {
  const listed = candidatesOf(findings.alternatives, own.row).map((candidate) => ({ row: own.row, ...candidate }));
  // Rows put back in order are too many to list, and have one candidate: the record that they were given.
  const candidates = listed.length === 0 && isRematched ? [held] : listed;
  const pairs = [...new Map([own, held, ...candidates].map((pair) => [pair.record, pair])).values()];
  const placeOf = ({ record }: Pair) => pairs.findIndex((pair) => pair.record === record);
  return { pairs, held: placeOf(held), candidates: candidates.map(placeOf), isListed: listed.length > 0 };
}

const orNull = (value: number) => (Number.isFinite(value) ? value : null);
const rounded = (probability: number) => orNull(Math.round(probability * 1e4) / 1e4);
