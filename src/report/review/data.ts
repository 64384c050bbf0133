// What a reviewer sees of the flagged rows. The sheet and the page are both made from it, and the page's script
// writes the sheet too, so this file depends on neither Node nor the DOM.

/** What all rows of one review have in common. */
export interface ReviewLayout {
  /** A digest of the whole input. */
  stamp: string;
  /** The columns by which the user knows a row, and those shown of either side. */
  id: string[];
  left: string[];
  right: string[];
  /** The regression's responses, if there is one: each a column, or its logarithm. */
  terms: { name: string; column: string }[];
  /** Whether candidates may come from a table of records. */
  hasRecords: boolean;
  /** Whether several rows may own one record. */
  areShared: boolean;
  /** What true links show. One may be listed twice. */
  reasons: { description: string; columns: string[] }[];
  /** Causes that only a person can confirm, each with any decision that this run already applied. */
  causes: { key: string; message: string; decision: string }[];
}

export interface ReviewRecord {
  /** The row in which it came in, or with `isOutside` its row in the table of records. */
  row: number;
  isOutside?: true;
  /** The keys of that row. */
  id: string[];
  /** One per column of `right`, and one per term. */
  values: string[];
  terms: (number | null)[];
  digest: string;
  /** That it is the reviewed row's own. */
  probability: number | null;
  /** Places in `reasons`, strongest first. A log ratio above 0 speaks for the record. */
  evidence: [reason: number, logRatio: number][];
}

export interface ReviewRow {
  row: number;
  file: string;
  rowInFile: number;
  status: string;
  /** Of a mismatch. */
  probability: number | null;
  confidence: number | null;
  /** One per column of `left`, and one per term. */
  values: string[];
  expected: (number | null)[];
  /** Distinct. The row came in with the first. */
  records: ReviewRecord[];
  /** Places in `records`: what the row holds after the repair, and its likeliest records, best first. */
  held: number;
  candidates: number[];
  reason: string;
  /** As the sheet spells it. Filled where this run already applied one. */
  decision: string;
}

export interface ReviewData {
  /** Differs between pages, so that each remembers decisions of its own. */
  name: string;
  layout: ReviewLayout;
  rows: ReviewRow[];
}

/** The candidates that a reviewer can choose by number. */
export const RANKS = [1, 2, 3];

/** From this log ratio on, either way, a reason is worth pointing out. */
export const TELLING = 0.7;

/** What a row's predictors suggest for a column, in the column's own units. */
export function expectedValue(
  { terms }: ReviewLayout,
  row: Pick<ReviewRow, "expected">,
  column: string,
): number | null {
  const k = terms.findIndex((term) => term.column === column);
  const expected = row.expected[k] ?? null;
  return expected === null || terms[k].name === column ? expected : Math.exp(expected);
}

/** How a person knows a record: by the key of the row in which it came in, or else by a number. */
export function recordName({ row, isOutside, id }: ReviewRecord): string {
  return id.filter(Boolean).join(", ") || `${isOutside ? "record" : "row"} ${row}`;
}
