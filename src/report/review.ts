import { ALTERNATIVES } from "../method/findings.js";
import type { Audit } from "./audit.js";
import { ExternalSort } from "./external-sort.js";
import { describeRows, type FlaggedRow, mostSuspectFirst, type Suspicion, suspicionsByPart } from "./flagged.js";
import { stageLabels } from "./lookup.js";
import { numberCell, textCell } from "./sheet-cell.js";
import { roundedBeside } from "./wording.js";

/** Characters to hand over at once: enough that writing costs little. */
const PIECE_LENGTH = 2 ** 18;
const RANKS = Array.from({ length: ALTERNATIVES }, (_, rank) => rank);
const BYTE_ORDER_MARK = "\uFEFF";
const NOT_ASCII = /[^\p{ASCII}]/u;

/** The text of a CSV file with every flagged row, most suspect first, in pieces. */
export async function* reviewSheet(audit: Audit): AsyncIterable<string> {
  const { report, executor } = audit;
  const idParts = await stageLabels(audit, audit.id);
  const entries = new ExternalSort<Suspicion & { line: string }>(executor.scratch, "review", mostSuspectFirst);
  const header = headerLine(audit);
  let isAscii = !NOT_ASCII.test(header);
  let total = 0;
  for await (const suspicions of suspicionsByPart(audit)) {
    const lines = (await describeRows(audit, idParts, suspicions)).map((row) => lineOf(row, report.options.response));
    entries.add(suspicions.map(({ row, probability, misfit }, i) => ({ row, probability, misfit, line: lines[i] })));
    isAscii &&= !lines.some((line) => NOT_ASCII.test(line));
    total += lines.length;
  }

  // Excel takes a file for UTF-8 only with the mark, and some other readers trip over it.
  let piece = isAscii ? header : BYTE_ORDER_MARK + header;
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

function headerLine({ report, id }: Audit): string {
  const terms = report.options.response;
  const place = ["row", "file", "file_row"];
  const findings = [
    "status",
    "mismatch_prob",
    "confidence",
    "source_row",
    ...terms.flatMap((term) => [`${term}_before`, `${term}_after`, `${term}_expected`]),
    ...RANKS.flatMap((rank) => ["row", "prob", ...terms].map((name) => `candidate_${rank + 1}_${name}`)),
  ];
  const taken = new Set([...place, ...findings]);
  const keys = id.map((name) => (taken.has(name) ? `id_${name}` : name));
  return `${[...place, ...keys, ...findings].map(textCell).join()}\n`;
}

function lineOf(flagged: FlaggedRow, terms: readonly string[]): string {
  const { before, after, expected, candidates } = flagged;
  const cells = [flagged.row, textCell(flagged.file), flagged.rowInFile, ...flagged.id.map(textCell), flagged.status];
  cells.push(probabilityCell(flagged.probability), probabilityCell(flagged.confidence), flagged.sourceRow);
  for (const k of terms.keys()) {
    cells.push(numberCell(before[k]), numberCell(after[k]), numberCell(roundedBeside(expected[k], after[k])));
  }
  for (const rank of RANKS) {
    const candidate = candidates.at(rank);
    if (candidate)
      cells.push(candidate.row, probabilityCell(candidate.probability), ...candidate.values.map(numberCell));
    else cells.push("", "", ...terms.map(() => ""));
  }
  return `${cells.join()}\n`;
}

function probabilityCell(probability: number): string {
  return numberCell(Math.round(probability * 1e4) / 1e4);
}
