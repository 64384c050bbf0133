// The review sheet's columns. The command and the page's script both write their lines with this.

import { roundedBeside } from "../wording.js";
import { expectedValue, RANKS, type ReviewLayout, type ReviewRecord, type ReviewRow } from "./data.js";
import { numberCell, plainText, textCell } from "./sheet-cell.js";

interface Column {
  name: string;
  cell(row: ReviewRow): string | number;
}

export const CAUSE_STATUS = "cause";
export const BYTE_ORDER_MARK = "\uFEFF";
/** Decisions are read from the columns of these names, so no column of the user's may take one. */
const RESERVED =
  /^(row|file|file_row|status|mismatch_prob|confidence|(source|record)_row|candidate_\d_(row|prob)|stamp|decision)$/;

/** What is left of a heading whatever a spreadsheet or a person does to it. */
export const looseHeading = (name: string) =>
  plainText(name)
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, "_");

export const keyHeading = (name: string) => (RESERVED.test(looseHeading(name)) ? `id_${name}` : name);

export class SheetLines {
  readonly #layout: ReviewLayout;
  readonly #columns: Column[];

  constructor(layout: ReviewLayout) {
    this.#layout = layout;
    this.#columns = [...placeColumns(layout), ...findingColumns(layout), ...reviewColumns(layout)];
  }

  /** The header, and a line for each cause that a person can confirm. */
  opening(): string {
    const taken = new Set<string>();
    const headings = this.#columns.map(({ name }) => {
      while (taken.has(looseHeading(name))) name += "_";
      taken.add(looseHeading(name));
      return name;
    });
    const causes = this.#layout.causes.map(({ key, message, decision }) => {
      const stamp = `${this.#layout.stamp} ${key}`;
      const cells = new Map(Object.entries({ status: CAUSE_STATUS, reason: message, stamp, decision }));
      return headings.map((heading) => cells.get(heading) ?? "");
    });
    return [headings, ...causes].map((cells) => `${cells.map(textCell).join()}\n`).join("");
  }

  line(row: ReviewRow): string {
    return `${this.#columns.map(({ cell }) => cell(row)).join()}\n`;
  }
}

function placeColumns({ id }: ReviewLayout): Column[] {
  return [
    { name: "row", cell: (row) => row.row },
    { name: "file", cell: (row) => textCell(row.file) },
    { name: "file_row", cell: (row) => row.rowInFile },
    ...id.map((name, k) => ofRecord(keyHeading(name), own, (record) => textCell(record.id[k] ?? ""))),
  ];
}

/** Programs read these by name and by place, so new columns go after them. */
function findingColumns({ terms, right }: ReviewLayout): Column[] {
  const termCell = (k: number) => (record: ReviewRecord) =>
    record.isOutside && terms[k].name === terms[k].column
      ? textCell(record.values[right.indexOf(terms[k].column)] ?? "")
      : numberCell(record.terms[k]);
  return [
    { name: "status", cell: (row) => row.status },
    { name: "mismatch_prob", cell: (row) => numberCell(row.probability) },
    { name: "confidence", cell: (row) => numberCell(row.confidence) },
    ofRecord("source_row", held, (record) => (record.isOutside ? "" : record.row)),
    ...terms.flatMap(({ name }, k): Column[] => [
      ofRecord(`${name}_before`, own, termCell(k)),
      ofRecord(`${name}_after`, held, termCell(k)),
      { name: `${name}_expected`, cell: (row) => estimateCell(row.expected[k], held(row).terms[k]) },
    ]),
    ...RANKS.flatMap((rank) => [
      ofCandidate(rank, "row", (record) => record.row),
      ofCandidate(rank, "prob", (record) => numberCell(record.probability)),
      ...terms.map(({ name }, k) => ofCandidate(rank, name, termCell(k))),
    ]),
  ];
}

function reviewColumns(layout: ReviewLayout): Column[] {
  const { id, left, right, terms, hasRecords, stamp } = layout;
  const keys = id.map((name, k) => ({ name: keyHeading(name), cell: (of: ReviewRecord) => textCell(of.id[k] ?? "") }));
  const values = right
    .map((name, k) => ({ name, cell: (record: ReviewRecord) => textCell(record.values[k]) }))
    .filter(({ name }) => !terms.some((term) => term.name === name));
  const origin = { name: "from", cell: (record: ReviewRecord) => (record.isOutside ? "records" : "input") };
  const expected = (name: string): Column => ({
    name: `${name}_expected`,
    cell: (row) => estimateCell(expectedValue(layout, row, name), Number(held(row).values[right.indexOf(name)])),
  });
  const isTaken = (name: string) => RESERVED.test(name) || /^(source_|candidate_\d_|reason$)/.test(name);
  const digests = (row: ReviewRow) => [own(row), held(row), ...row.candidates.map((k) => row.records[k])];
  return [
    { name: "reason", cell: (row) => textCell(row.reason) },
    ...left.map((name, k): Column => {
      return { name: isTaken(looseHeading(name)) ? `value_${name}` : name, cell: (row) => textCell(row.values[k]) };
    }),
    ...values.flatMap(({ name, cell }) => [
      ofRecord(`${name}_before`, own, cell),
      ofRecord(`${name}_after`, held, cell),
      ...(terms.some(({ column }) => column === name) ? [expected(name)] : []),
    ]),
    ...(hasRecords ? [ofRecord("record_row", held, (record) => (record.isOutside ? record.row : ""))] : []),
    ...keys.map(({ name, cell }) => ofRecord(`source_${name}`, held, cell)),
    ...RANKS.flatMap((rank) =>
      [...(hasRecords ? [origin] : []), ...keys, ...values].map(({ name, cell }) => ofCandidate(rank, name, cell)),
    ),
    { name: "stamp", cell: (row) => [stamp, ...digests(row).map(({ digest }) => digest)].join(" ") },
    { name: "decision", cell: (row) => textCell(row.decision) },
  ];
}

const own = (row: ReviewRow) => row.records[0];
const held = (row: ReviewRow) => row.records[row.held];

type RecordCell = (record: ReviewRecord) => string | number;

function ofRecord(name: string, choose: (row: ReviewRow) => ReviewRecord | undefined, cell: RecordCell): Column {
  return {
    name,
    cell(row) {
      const record = choose(row);
      return record ? cell(record) : "";
    },
  };
}

function ofCandidate(rank: number, name: string, cell: RecordCell): Column {
  return ofRecord(`candidate_${rank}_${name}`, (row) => row.records[row.candidates[rank - 1]], cell);
}

function estimateCell(estimate: number | null, neighbour: number | null): string {
  return estimate === null ? "" : numberCell(roundedBeside(estimate, neighbour || 0));
}
