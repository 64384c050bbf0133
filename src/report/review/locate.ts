// Finds the rows and records of a sheet in today's input: by number where it is the very input that the sheet was
// written for, and otherwise by key and by content.
import type { Warning } from "../../base/errors.js";
import { rowCountOf } from "../../method/series.js";
import { labelsAt, readLabels, stageLabels } from "../lookup.js";
import { counted } from "../wording.js";
import type { Choice } from "./claims.js";
import { type Mention, type Sheet, type SheetLine, sheetError } from "./read-sheet.js";
import { plainText } from "./sheet-cell.js";
import { type ReviewedTable, recordsWithDigests, type Stamped } from "./stamp.js";

const MAX_NAMED = 5;

export interface Located {
  choices: Choice[];
  /** By the key of the cause. */
  rulings: Record<string, "accept" | "keep">;
  warnings: Warning[];
}

export async function locate(sheet: Sheet, table: ReviewedTable, stamped: Stamped): Promise<Located> {
  const { path, lines, causes } = sheet;
  const finder = new Finder(sheet, stamped, await rowsByKey(lines, table));
  const isUnchanged = await looksUnchanged(lines, finder, table, stamped);
  const isForeign = ({ stamp }: { stamp?: string }) => (stamp ? stamp !== stamped.stamp : !isUnchanged);
  if (lines.some((line) => isForeign(line) && !line.own.key)) {
    const remedy = "Review this one anew; a sheet that is written and read with --id outlives a new export.";
    throw sheetError(path, `the lines were written for another input, or for this one before it changed. ${remedy}`);
  }
  if (lines.some(isForeign)) finder.indexDigests(table);

  const decided = lines.filter(({ decision }) => decision !== "");
  const found = decided.flatMap((line) => (isForeign(line) ? finder.byKey(line) : finder.byNumber(line)) ?? []);
  const unseen = new Set(
    await withOtherNumbers(
      found.filter(({ line }) => !line.stamp),
      table,
    ),
  );
  const choices = found.filter(({ line }) => !unseen.has(line));
  const kept = new Set(choices.map(({ line }) => line));
  const lost = [
    ...decided.filter((line) => !kept.has(line)).map(({ name }) => name),
    ...causes.filter(isForeign).map(() => "a cause"),
  ];
  const rulings = causes.filter((cause) => !isForeign(cause)).map(({ key, decision }) => [key, decision]);
  const applied = choices.length + rulings.length;
  if (applied === 0 && lost.length > 0) {
    throw sheetError(
      path,
      `no decided row is in this input with the records that the sheet shows, ${lost[0]} for one. Review it anew.`,
    );
  }
  return { choices, rulings: Object.fromEntries(rulings), warnings: warningsAbout(lost, applied) };
}

function warningsAbout(lost: string[], applied: number): Warning[] {
  if (applied === 0) {
    return [{ code: "NO_DECISIONS", message: 'The sheet holds no decisions. They go in a column named "decision".' }];
  }
  const names = lost.slice(0, MAX_NAMED).join(", ") + (lost.length > MAX_NAMED ? " and more" : "");
  const message = `Left out ${counted(lost.length, "decision")} whose row or record this input lacks, or holds more than once: ${names}. Review those rows again.`;
  return lost.length === 0 ? [] : [{ code: "DECISIONS_SKIPPED", message }];
}

/** Spreadsheets drop leading zeros, add decimals and change case. */
function looseKey(key: readonly string[]): string {
  const plain = key.map((cell) => plainText(cell).trim().normalize().toLowerCase());
  return JSON.stringify(plain.map((cell) => /^0*(\d+)(?:[.,]0+)?$/.exec(cell)?.[1] ?? cell));
}

/** The rows that bear each key of the sheet. */
async function rowsByKey(lines: SheetLine[], table: ReviewedTable): Promise<Map<string, number[]>> {
  const mentioned = lines.flatMap(({ shown }) => shown).flatMap(({ key }) => (key ? looseKey(key) : []));
  const rows = new Map(mentioned.map((key): [string, number[]] => [key, []]));
  const keys = await stageLabels(table, rows.size > 0 ? table.id : []);
  for (const [done, part] of keys.parts.entries()) {
    await table.executor.checkpoint("reading", done, keys.parts.length);
    const keyOf = await readLabels(keys, part, table.executor.scratch);
    for (let row = part.firstRow; row < part.firstRow + part.rowCount; row++) rows.get(looseKey(keyOf(row)))?.push(row);
  }
  return rows;
}

class Finder {
  readonly #sheet: Sheet;
  readonly #stamped: Stamped;
  readonly #byKey: Map<string, number[]>;
  #byDigest = new Map<number, number[]>();
  /** What any line says of the record with some number, which is all that `row N` has to go by. */
  readonly #mentions = new Map<string, Mention>();

  constructor(sheet: Sheet, stamped: Stamped, byKey: Map<string, number[]>) {
    this.#sheet = sheet;
    this.#stamped = stamped;
    this.#byKey = byKey;
  }

  /** `byKey` needs this. It costs a pass. */
  indexDigests({ executor }: ReviewedTable): void {
    for (const line of this.#sheet.lines) {
      for (const mention of line.shown)
        if (mention.key || mention.digest) this.#mentions.set(placeOf(line, mention), mention);
    }
    const digests = [...this.#mentions.values()].flatMap(({ digest }) => digest ?? []);
    this.#byDigest = recordsWithDigests(this.#stamped, digests, executor.scratch);
  }

  /** A key overrules the row number, unless a spreadsheet has mangled it or several rows share it. */
  byNumber(line: SheetLine): Choice | undefined {
    const { rowCount, digests } = this.#stamped;
    const find = (mention: Mention) => {
      const [first, count] = mention.isOutside ? [rowCount, rowCountOf(digests) - rowCount] : [0, rowCount];
      const row = onlyOne(this.withKey(mention)) ?? mention.row;
      if (row !== undefined && row < count) return first + row;
      const problem = row === undefined ? "a key that no single row bears" : `row ${row}, and the last is ${count - 1}`;
      throw sheetError(this.#sheet.path, `the line of ${line.name} names ${problem}. Correct it.`);
    };
    return choiceOf(line, find(line.own), find);
  }

  /** A record is sought in the row that it came with, and then wherever the new export has put it. */
  byKey(line: SheetLine): Choice | undefined {
    const bearers = this.withKey(line.own);
    const row = onlyOne(bearers) ?? onlyOne(this.#withDigest(line.own).filter((record) => bearers.includes(record)));
    return choiceOf(line, row, (given) => {
      const mention = given.key || given.digest ? given : (this.#mentions.get(placeOf(line, given)) ?? given);
      const [keyed, alike] = [this.withKey(mention), this.#withDigest(mention)];
      if (mention.digest === undefined) return onlyOne(keyed);
      const [inside, outside] = [
        alike.filter((k) => k < this.#stamped.rowCount),
        alike.find((k) => k >= this.#stamped.rowCount),
      ];
      return mention.isOutside
        ? outside
        : (inside.find((record) => keyed.includes(record)) ?? outside ?? onlyOne(inside));
    });
  }

  withKey({ key }: Mention): number[] {
    return (key && this.#byKey.get(looseKey(key))) ?? [];
  }

  #withDigest({ digest = -1 }: Mention): number[] {
    return this.#byDigest.get(digest) ?? [];
  }
}

const placeOf = ({ stamp }: SheetLine, { row, isOutside }: Mention) => `${stamp} ${row} ${isOutside}`;
const onlyOne = (rows: number[]) => (rows.length === 1 ? rows[0] : undefined);

function choiceOf(
  line: SheetLine,
  row: number | undefined,
  find: (mention: Mention) => number | undefined,
): Choice | undefined {
  const record = line.chosen ? find(line.chosen) : null;
  const rejected = record === null ? line.shown.map(find) : [];
  // A row is called wrong only while the record that the reviewer saw in it is still there.
  if (row === undefined || record === undefined || (record === null && rejected[0] !== row)) return undefined;
  return { line, row, record, rejected: rejected.filter((other) => other !== undefined) };
}

/** Lines with no stamp, as in sheets of the first release, are for this input if what they show is still at their rows. */
async function looksUnchanged(
  lines: SheetLine[],
  finder: Finder,
  table: ReviewedTable,
  stamped: Stamped,
): Promise<boolean> {
  if (lines.some(({ stamp }) => stamp && stamp !== stamped.stamp)) return false;
  const placed = lines.flatMap((line) => (line.stamp || line.own.row === undefined ? [] : { line, row: line.own.row }));
  const keysMatch = placed.every(({ line, row }) => !line.own.key || finder.withKey(line.own).includes(row));
  return (
    keysMatch &&
    (
      await withOtherNumbers(
        placed.filter(({ row }) => row < stamped.rowCount),
        table,
      )
    ).length === 0
  );
}

/** Those of the lines that show other numbers than their row came with. */
async function withOtherNumbers(placed: Pick<Choice, "line" | "row">[], table: ReviewedTable): Promise<SheetLine[]> {
  const shown = table.columns.moved.filter((column) => placed.some(({ line }) => line.before.get(column)));
  const values = await labelsAt(
    table.executor.scratch,
    await stageLabels(table, shown, "any"),
    placed.map(({ row }) => row),
  );
  return placed
    .map(({ line }) => line)
    .filter(({ before }, i) => shown.some((column, k) => differ(before.get(column), values[i][k])));
}

/** A spreadsheet may round a number to the digits that it displays. What is no plain number never differs. */
function differ(cell = "", value = ""): boolean {
  const [, whole, decimals = ""] = /^(-?\d+)(?:[.,](\d+))?$/.exec(cell) ?? [];
  const allowance = 10 ** -decimals.length + 1e-9 * Math.abs(Number(value));
  return Math.abs(Number(`${whole}.${decimals}`) - Number(value)) > allowance;
}
