// Reads people's decisions from a review sheet, however a spreadsheet has saved it.
import { UnshuffleError } from "../../base/errors.js";
import { InlineExecutor } from "../../exec/inline-executor.js";
import { DatasetReader } from "../../io/dataset.js";
import { quote } from "../../io/failure.js";
import { findInputs } from "../../io/find-inputs.js";
import { readLabels, stageLabels } from "../lookup.js";
import { RANKS } from "./data.js";
import { plainText } from "./sheet-cell.js";
import { CAUSE_STATUS, keyHeading, looseHeading } from "./sheet-lines.js";
import { parseDigest, type ReviewedTable } from "./stamp.js";

/** A row or a record, as the sheet knew it. What the sheet does not say is undefined. */
export interface Mention {
  row?: number;
  isOutside?: boolean;
  key?: string[];
  digest?: number;
}

export interface SheetLine {
  /** How a message names the line. Its place in the file would mean little in a sorted, filtered spreadsheet. */
  name: string;
  /** Of the input that the line was written for. */
  stamp?: string;
  /** The line's row, and the record that it came with. */
  own: Mention;
  /** Every record that the line shows. */
  shown: Mention[];
  /** The values that the row came with, by column. */
  before: Map<string, string>;
  /** Empty where nothing was decided. */
  decision: string;
  /** The record that the decision names. There is none for `wrong`. */
  chosen?: Mention;
}

export interface Sheet {
  path: string;
  lines: SheetLine[];
  causes: { key: string; stamp: string; decision: "accept" | "keep" }[];
}

/** One line's cells, by heading. Undefined where the sheet has no such column. */
type Cells = (heading: string) => string | undefined;

export async function readSheet(path: string, table: ReviewedTable, signal?: AbortSignal): Promise<Sheet> {
  const sheet: Sheet = { path, lines: [], causes: [] };
  for (const cells of await readCells(path, table, signal)) {
    const decision = spelled(cells("decision") ?? "");
    // Sheets that are pasted together repeat the header.
    if (decision === "decision") continue;
    if (cells("status")?.toLowerCase() !== CAUSE_STATUS) {
      const line = lineOf(path, cells, decision, table);
      if (line) sheet.lines.push(line);
    } else if (decision !== "") {
      const [stamp, ...key] = (cells("stamp") ?? "").split(" ");
      if (decision !== "accept" && decision !== "keep") {
        throw sheetError(path, `a cause takes accept or keep, and not ${quote(decision)}. Correct it.`);
      }
      sheet.causes.push({ stamp, key: key.join(" "), decision });
    }
  }
  return sheet;
}

export function sheetError(path: string, message: string): UnshuffleError {
  return new UnshuffleError("INVALID_DECISIONS", `In ${quote(path)}, ${message}`);
}

async function readCells(
  path: string,
  { id, columns: { moved } }: ReviewedTable,
  signal?: AbortSignal,
): Promise<Cells[]> {
  const reader = new DatasetReader(await findInputs(path), { signal });
  const executor = new InlineExecutor();
  try {
    const { source } = await reader.open(await reader.unpack());
    const keys = id.map(keyHeading);
    const ofCandidates = RANKS.flatMap((rank) => ["row", "from", ...keys].map((name) => `candidate_${rank}_${name}`));
    const wanted = new Set(
      ["row", "status", "source_row", "record_row", "stamp", "decision", ...keys, ...ofCandidates]
        .concat(
          keys.map((name) => `source_${name}`),
          moved.map((name) => `${name}_before`),
        )
        .map(looseHeading),
    );
    const names = source.columnNames.filter((name) => wanted.has(looseHeading(name)));
    const places = new Map(names.map((name, k) => [looseHeading(name), k] as const).toReversed());
    if (!places.has("row") && !(id.length > 0 && keys.every((name) => places.has(looseHeading(name))))) {
      throw sheetError(path, 'no column says which row a line is about. Keep the column "row", or those of --id.');
    }
    const labels = await stageLabels({ source, executor }, names);
    const lines: Cells[] = [];
    const placeOf = memoised((heading) => places.get(looseHeading(heading)) ?? -1);
    for (const part of labels.parts) {
      const labelsOf = await readLabels(labels, part, executor.scratch);
      for (let at = 0; at < part.rowCount; at++) {
        const cells = labelsOf(part.firstRow + at);
        lines.push((heading) => cells[placeOf(heading)]?.trim());
      }
    }
    return lines;
  } catch (error) {
    throw await reader.explain(error);
  } finally {
    await reader.close();
  }
}

function memoised(compute: (text: string) => number): (text: string) => number {
  const known = new Map<string, number>();
  return (text) => known.get(text) ?? known.set(text, compute(text)).get(text) ?? -1;
}

/** In lower case, with its number written plainly. */
function spelled(cell: string): string {
  const text = plainText(cell).toLowerCase();
  const [, word, digits] = /^(row\s*)?(\d.*)$/s.exec(text) ?? [];
  const number = wholeNumber(digits);
  return number === undefined ? text : `${word ? "row " : ""}${number}`;
}

/** Spreadsheets may group its digits, or give it decimals. */
function wholeNumber(cell = ""): number | undefined {
  const [, digits] = /^'?(\d+|\d{1,3}(?:[,.'’\s]\d{2,3})*[,.'’\s]\d{3})(?:[.,]0{1,2})?$/.exec(cell) ?? [];
  return digits === undefined ? undefined : Number(digits.replace(/\D/g, ""));
}

function lineOf(
  path: string,
  cells: Cells,
  decision: string,
  { id, columns: { moved }, records }: ReviewedTable,
): SheetLine | undefined {
  const [stamp, ...texts] = cells("stamp")?.toLowerCase().split(/\s+/).filter(Boolean) ?? [];
  const digests = texts.map(parseDigest);
  const mention = (rowHeading: string, prefix: string, digest?: number, isOutside = false): Mention => {
    const key = id.map((name) => cells(prefix + keyHeading(name)));
    const hasKey = key.some(Boolean) && key.every((cell) => cell !== undefined);
    return { row: wholeNumber(cells(rowHeading)), isOutside, key: hasKey ? key : undefined, digest };
  };
  const hasRecords = records !== undefined;
  const own = mention("row", "", digests[0]);
  const tookOutside = Boolean(cells("record_row"));
  const held = mention(tookOutside ? "record_row" : "source_row", "source_", digests[1], tookOutside);
  const candidates = RANKS.map((rank) => {
    const prefix = `candidate_${rank}_`;
    return mention(
      `${prefix}row`,
      prefix,
      digests[1 + rank],
      hasRecords && cells(`${prefix}from`)?.toLowerCase() === "records",
    );
  });
  const isKnown = ({ row, key }: Mention) => row !== undefined || key !== undefined;
  if (!isKnown(own)) {
    if (decision === "") return undefined;
    throw sheetError(path, `a line has the decision ${quote(decision)}, and names no row. Restore its row number.`);
  }

  const name = [own.row !== undefined && `row ${own.row}`, own.key && quote(own.key.join(", "))]
    .filter(Boolean)
    .join(" ");
  const before = new Map(moved.map((column) => [column, cells(`${column}_before`) ?? ""]));
  const line = { name, stamp, own, shown: [own, held, ...candidates].filter(isKnown), before, decision };
  if (decision === "" || decision === "wrong") return line;
  const named = new Map([
    ["keep", own],
    ["accept", held],
    ...RANKS.map((rank) => [`${rank}`, candidates[rank - 1]] as const),
  ]);
  const chosen = /^row \d+$/.test(decision)
    ? { row: Number(decision.slice(4)), isOutside: hasRecords }
    : named.get(decision);
  if (!chosen) {
    throw sheetError(path, `${name} has the decision ${quote(decision)}. Write keep, accept, 1, 2, 3, row N or wrong.`);
  }
  if (!isKnown(chosen)) {
    throw sheetError(
      path,
      `${name} has the decision ${decision}, and its line shows no such record. Write row N instead.`,
    );
  }
  return { ...line, chosen };
}
