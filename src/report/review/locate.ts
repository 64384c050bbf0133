// Finds the rows and records of a sheet in today's input: by number where it is the very input that the sheet was
// written for, and otherwise by key and by content.
import type { Warning } from "../../base/errors.js";
import { readSeries } from "../../exec/series.js";
import type { Decision } from "../../method/decisions/decision.js";
import type { Audit } from "../audit.js";
import { labelsAt, readLabels, stageLabels } from "../lookup.js";
import { counted } from "../wording.js";
import { type Mention, type Sheet, type SheetLine, sheetError } from "./read-sheet.js";
import { plainText } from "./sheet-cell.js";
import { digestText, type Stamped, stampTable } from "./stamp.js";

export type ReviewedTable = Pick<Audit, "source" | "id" | "executor"> & {
  columns: { moved: string[]; stayed: string[] };
};

export interface Located {
  decisions: Decision[];
  /** By the key of the cause. */
  rulings: Record<string, "accept" | "keep">;
  warnings: Warning[];
}

export async function locateDecisions(sheet: Sheet, table: ReviewedTable): Promise<Located> {
  const stamped = await stampTable(table.source, table.columns, table.executor);
  const finder = await Finder.over(sheet, table, stamped);
  const decided = sheet.lines.filter(({ decision }) => decision !== "");
  const isForeign = ({ stamp }: { stamp?: string }) => (stamp ? stamp !== stamped.stamp : !finder.looksUnchanged);
  if (sheet.lines.some((line) => isForeign(line) && !line.own.key)) {
    const remedy = "Review this one anew; a sheet written and read with --id outlives a new export.";
    throw sheetError(
      sheet.path,
      `the lines were written for another input, or for this one before it changed. ${remedy}`,
    );
  }

  const found = new Map<SheetLine, Decision>();
  for (const line of decided) {
    const decision = isForeign(line) ? finder.byKey(line) : finder.byNumber(line);
    if (decision) found.set(line, decision);
  }
  const lost = [
    ...decided.filter((line) => !found.has(line)).map(({ name }) => name),
    ...sheet.causes.filter(isForeign).map(() => "a cause"),
  ];
  const rulings = sheet.causes.filter((cause) => !isForeign(cause)).map(({ key, decision }) => [key, decision]);
  if (lost.length > 0 && found.size + rulings.length === 0) {
    throw sheetError(
      sheet.path,
      `no decided row is in this input with the records that the sheet shows, ${lost[0]} for one. Review it anew.`,
    );
  }
  const decisions = withoutClashes(sheet.path, found);
  return {
    decisions,
    rulings: Object.fromEntries(rulings),
    warnings: warningsAbout(lost, found.size + rulings.length),
  };
}

function warningsAbout(lost: string[], applied: number): Warning[] {
  if (applied === 0)
    return [{ code: "NO_DECISIONS", message: 'The sheet holds no decisions. They go in a column named "decision".' }];
  if (lost.length === 0) return [];
  const message = `Left out ${counted(lost.length, "decision")} whose row or record this input lacks, or holds more than once: ${lost.slice(0, 5).join(", ")}${lost.length > 5 ? " and more" : ""}. Review those rows again.`;
  return [{ code: "DECISIONS_SKIPPED", message }];
}

/** Lines may repeat a decision, as when two sheets are pasted together, and may not contradict each other. */
function withoutClashes(path: string, found: Map<SheetLine, Decision>): Decision[] {
  const [byRow, byRecord] = [new Map<number, Decision>(), new Map<number | null, SheetLine>()];
  for (const [line, decision] of found) {
    const [earlier, rival] = [byRow.get(decision.row), byRecord.get(decision.record)];
    if (earlier && earlier.record !== decision.record) {
      throw sheetError(path, `${line.name} has two lines, with different decisions. Remove one.`);
    }
    if (!earlier && rival && decision.record !== null) {
      const claims = `${rival.name} (${rival.decision}) and ${line.name} (${line.decision})`;
      throw sheetError(path, `${claims} claim the same record, which only one row can own. Change one of them.`);
    }
    byRow.set(decision.row, decision);
    byRecord.set(decision.record, line);
  }
  return [...byRow.values()].sort((a, b) => a.row - b.row);
}

/** Spreadsheets drop leading zeros, add decimals and change case. */
function looseKey(key: readonly string[]): string {
  const loose = (cell: string) =>
    plainText(cell)
      .trim()
      .normalize()
      .toLowerCase()
      .replace(/^0+(?=\d+$)|(?<=^\d+)[.,]0+$/g, "");
  return JSON.stringify(key.map(loose));
}

/** The rows that bear the sheet's keys, and the records that have its digests. */
class Finder {
  /** For lines with no stamp: whether the keys and values that they show still stand at their row numbers. */
  looksUnchanged = true;
  readonly #sheet: Sheet;
  readonly #rowCount: number;
  readonly #byKey = new Map<string, number[]>();
  readonly #byDigest = new Map<string, number[]>();
  /** What any line says of the record with some number, which is all that `row N` has to go by. */
  readonly #mentions = new Map<string, Mention>();

  private constructor(sheet: Sheet, rowCount: number) {
    this.#sheet = sheet;
    this.#rowCount = rowCount;
    for (const line of sheet.lines) {
      for (const mention of line.shown) {
        if (mention.key) this.#byKey.set(looseKey(mention.key), []);
        if (mention.digest) this.#byDigest.set(mention.digest, []);
        if (mention.key || mention.digest) this.#mentions.set(placeOf(line, mention), mention);
      }
    }
  }

  static async over(sheet: Sheet, table: ReviewedTable, { digests, rowCount, stamp }: Stamped): Promise<Finder> {
    const { scratch } = table.executor;
    const finder = new Finder(sheet, rowCount);
    const keys = await stageLabels(table, table.id);
    for (const part of keys.parts) {
      const keyOf = await readLabels(keys, part, scratch);
      for (let row = part.firstRow; row < part.firstRow + part.rowCount; row++)
        finder.#byKey.get(looseKey(keyOf(row)))?.push(row);
    }
    if (sheet.lines.some((line) => line.stamp && line.stamp !== stamp)) {
      for (const [part, start] of digests.borders.slice(0, -1).entries()) {
        readSeries(scratch, digests, start, digests.borders[part + 1]).forEach((digest, at) => {
          finder.#byDigest.get(digestText(digest))?.push(start + at);
        });
      }
    }
    const unstamped = sheet.lines.filter((line) => !line.stamp && line.own.row !== undefined);
    finder.looksUnchanged = unstamped.every(({ own }) => !own.key || finder.#withKey(own).includes(own.row ?? -1));
    finder.looksUnchanged &&= await showSameNumbers(unstamped, table, rowCount);
    return finder;
  }

  /** A key overrules the row number, unless a spreadsheet has mangled it or several rows share it. */
  byNumber(line: SheetLine): Decision {
    return decisionOf(line, (mention) => {
      const bearers = this.#withKey(mention);
      const row = bearers.length === 1 ? bearers[0] : mention.row;
      if (row !== undefined && row < this.#rowCount) return row;
      const problem =
        row === undefined ? "a key that no single row bears" : `row ${row}, and the last is ${this.#rowCount - 1}`;
      throw sheetError(this.#sheet.path, `the line of ${line.name} names ${problem}. Correct it.`);
    }) as Decision;
  }

  byKey(line: SheetLine): Decision | undefined {
    const bearers = this.#withKey(line.own);
    const row = onlyOne(bearers) ?? onlyOne(this.#withDigest(line.own, bearers));
    if (row === undefined) return undefined;
    const recordOf = (given: Mention) => {
      const mention = given.key || given.digest ? given : (this.#mentions.get(placeOf(line, given)) ?? given);
      if (!mention.digest) return onlyOne(this.#withKey(mention));
      // Where it was, or else wherever the new export has put it.
      return (
        this.#withDigest(mention, this.#withKey(mention)).at(0) ?? onlyOne(this.#byDigest.get(mention.digest) ?? [])
      );
    };
    return decisionOf(line, recordOf, row);
  }

  #withKey({ key }: Mention): number[] {
    return (key && this.#byKey.get(looseKey(key))) ?? [];
  }

  #withDigest({ digest = "" }: Mention, rows: number[]): number[] {
    return rows.filter((row) => this.#byDigest.get(digest)?.includes(row));
  }
}

const placeOf = ({ stamp }: SheetLine, { row, isOutside }: Mention) => `${stamp} ${row} ${isOutside}`;
const onlyOne = (rows: number[]) => (rows.length === 1 ? rows[0] : undefined);

function decisionOf(
  line: SheetLine,
  find: (mention: Mention) => number | undefined,
  row = find(line.own),
): Decision | undefined {
  const record = line.chosen ? find(line.chosen) : null;
  if (row === undefined || record === undefined) return undefined;
  const rejected = record === null ? line.shown.flatMap((mention) => find(mention) ?? []) : [];
  return { row, decision: line.decision, record, rejected };
}

/** Sheets of the first release have no stamp, and show the responses that each row came with. */
async function showSameNumbers(lines: SheetLine[], table: ReviewedTable, rowCount: number): Promise<boolean> {
  const shown = table.columns.moved.filter((column) => lines.some(({ before }) => before.get(column)));
  const rows = lines.map(({ own }) => (own.row !== undefined && own.row < rowCount ? own.row : -1));
  const values = await labelsAt(table.executor.scratch, await stageLabels(table, shown, "any"), rows);
  // A spreadsheet may round a number to the digits that it displays.
  const differ = (cell = "", value = "") => {
    const [, whole, decimals = ""] = /^(-?\d+)(?:[.,](\d+))?$/.exec(cell) ?? [];
    return (
      Math.abs(Number(`${whole}.${decimals}`) - Number(value)) > 10 ** -decimals.length + 1e-9 * Math.abs(Number(value))
    );
  };
  return lines.every(({ before }, i) => !shown.some((column, k) => differ(before.get(column), values[i][k])));
}
