// Writes the review sheet: every flagged row, those that need a person first.
import type { Audit } from "../audit.js";
import { reviewOf } from "./describe.js";
import { ExternalSort } from "./external-sort.js";
import { flaggedRows, inReviewOrder, type Ranked } from "./flagged.js";
import { BYTE_ORDER_MARK, SheetLines } from "./sheet-lines.js";

/** Characters to hand over at once: enough that writing costs little. */
const PIECE_LENGTH = 2 ** 18;
/** Candidates lie anywhere, so each batch of rows costs a pass over the table. */
const BATCH_ROWS = 2 ** 15;
const NOT_ASCII = /[^\p{ASCII}]/u;

/** The text of the CSV file, in pieces. */
export async function* reviewSheet(audit: Audit): AsyncIterable<string> {
  const { executor } = audit;
  const review = await reviewOf(audit);
  const sheet = new SheetLines(review.layout);
  const entries = new ExternalSort<Ranked & { line: string }>(executor.scratch, "review", inReviewOrder);
  const opening = sheet.opening();
  let isAscii = !NOT_ASCII.test(opening);
  let total = 0;
  for await (const batch of flaggedRows(audit, BATCH_ROWS)) {
    const lines = (await review.describe(batch.map(({ row }) => row))).map((row) => sheet.line(row));
    entries.add(batch.map((ranked, i) => Object.assign(ranked, { line: lines[i] })));
    isAscii &&= !lines.some((line) => NOT_ASCII.test(line));
    total += lines.length;
  }

  // Excel takes a file for UTF-8 only with the mark, and some other readers trip over it.
  let piece = isAscii ? opening : BYTE_ORDER_MARK + opening;
  let done = 0;
  for (const { line } of entries.sorted()) {
    piece += line;
    done++;
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
    await executor.checkpoint("reporting", done, total);
  }
  yield piece;
}
