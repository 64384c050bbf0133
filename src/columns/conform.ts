// Stages a batch as a saved model's table was staged. A few rows cannot show for themselves what a column is.
import { randomUUID } from "node:crypto";
import { meaningOf, USUAL } from "../../connectors/text/scan/meaning.js";
import { Trait } from "../../connectors/text/scan/traits.js";
import { labelsOf } from "../../connectors/text/settle.js";
import { decimalShownBy, orderShownBy } from "../../connectors/text/verdict.js";
import { quote } from "../base/column-names.js";
import { UnshuffleError, type Warning } from "../base/errors.js";
import type { TextOptions } from "../base/options.js";
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import { renameLevels, toCategories } from "../table/categories.js";
import { readColumn } from "../table/read-part.js";
import type { Categories, ColumnOrigin, ColumnRequest, Kind, Source, Staged } from "../table/source.js";
import { NULL_COLUMN } from "../table/source.js";
import { storeColumn } from "../table/store-column.js";

/** One request of the fit, and what came of it. */
export interface KnownColumn extends ColumnRequest {
  kind: Kind;
  /** Of a regression's category. It has no coefficient for another level, which is therefore read as missing. */
  levels?: string[];
}

export type Stageable = Pick<Source, "columnNames" | "stage">;

export const NULL_NUMBERS: ColumnOrigin = { in: "constant", value: Number.NaN };

type Spelling = Pick<TextOptions, "decimal" | "dateOrder">;

/** Known columns that the source lacks, and those in `ignored`, are all null. */
export function conformed(
  source: Stageable,
  known: readonly KnownColumn[],
  ignored: readonly string[],
  spelling: Spelling,
): Stageable {
  const absent = [...new Set(known.map(({ name }) => name))].filter((name) => !source.columnNames.includes(name));
  return {
    columnNames: [...source.columnNames, ...absent],
    async stage(requests, executor) {
      const wanted = requests.map((request): KnownColumn => {
        const column = known.find(({ name, as }) => name === request.name && as === request.as);
        return column ?? { ...request, kind: UNKNOWN[request.as] };
      });
      const isRead = ({ name, kind }: KnownColumn) =>
        kind !== "opaque" && !absent.includes(name) && !ignored.includes(name);
      const read = wanted.filter(isRead);
      // Something must be read, to count the rows.
      const asked = read.map(({ name, kind }): ColumnRequest => ({ name, as: kind === "category" ? kind : "any" }));
      const staged = await source.stage(
        asked.length > 0 ? asked : [{ name: source.columnNames[0], as: "any" }],
        executor,
      );
      const { parts, warnings } = await convert(staged, read, spelling, executor);
      const originOf = (columns: ColumnOrigin[], column: KnownColumn) =>
        columns[read.indexOf(column)] ?? (isQuantity(column) ? NULL_NUMBERS : NULL_COLUMN);
      return {
        rowCount: staged.rowCount,
        kinds: wanted.map(({ kind }) => kind),
        parts: parts.map((part) => ({ ...part, columns: wanted.map((column) => originOf(part.columns, column)) })),
        warnings,
      };
    },
  };
}

/** The kind of a column that the fit did not ask for, such as a new block. */
const UNKNOWN = { any: "opaque", category: "category", number: "number", either: "number" } as const;

const isQuantity = ({ kind }: KnownColumn) => kind === "number" || kind === "time";

/** What the cells show of `spelling` is written into it, since a stream's later rows may not show it again. */
async function convert(
  { parts, kinds, rowCount, warnings }: Staged,
  columns: KnownColumn[],
  spelling: Spelling,
  executor: Executor,
) {
  const nested = columns.find((_, k) => kinds[k] === "opaque");
  if (nested) {
    throw new UnshuffleError(
      "COLUMN_TYPE",
      `The model needs numbers in ${quote(nested.name)}, which holds nested or binary values. Convert it first.`,
    );
  }
  const needsWork = (column: KnownColumn, k: number) =>
    kinds[k] === "category" && (isQuantity(column) || column.as === "any" || column.levels);
  const changing = [...columns.keys()].filter((k) => needsWork(columns[k], k));
  const key = `conformed-${randomUUID()}`;
  const inputs = parts.flatMap(({ columns: origins, rowCount, firstRow }) =>
    changing.map((k) => ({
      origin: origins[k],
      rowCount,
      column: columns[k],
      spelling,
      key: `${key}-${k}@${firstRow}`,
    })),
  );
  const outputs = await mapAll(executor, "reading", conformColumn, inputs);
  const converted = parts.map((part) => ({ ...part, columns: [...part.columns] }));
  const unread = columns.map(() => 0);
  for (const [done, output] of outputs.entries()) {
    const k = changing[done % changing.length];
    converted[Math.floor(done / changing.length)].columns[k] = output.origin;
    unread[k] += output.unread;
    Object.assign(spelling, output.shown);
  }
  return {
    parts: converted,
    warnings: [...warnings, ...columns.flatMap((column, k) => warnOfUnread(column, unread[k], rowCount))],
  };
}

function warnOfUnread(column: KnownColumn, count: number, rowCount: number): Warning[] {
  if (count === 0) return [];
  const values = isQuantity(column)
    ? `text where the model had a ${column.kind}`
    : "a category that the model has not seen";
  const share = count === rowCount ? "every row" : "some rows";
  const message = `In ${share}, ${quote(column.name)} holds ${values}. That gives no evidence.`;
  return [{ code: isQuantity(column) ? "UNREADABLE_VALUES" : "UNSEEN_CATEGORY", message }];
}

interface Conforming {
  origin: ColumnOrigin;
  rowCount: number;
  column: KnownColumn;
  spelling: Spelling;
  key: string;
}

export const conformColumn: Task<Conforming, { origin: ColumnOrigin; unread: number; shown?: Spelling }> = {
  name: "conformColumn",
  async run({ origin, rowCount, column, spelling, key }, scratch) {
    const given = toCategories(await readColumn(origin, rowCount, scratch));
    if (isQuantity(column)) {
      const { numbers, ...rest } = numbersIn(given, column.name, spelling);
      return { origin: storeColumn(scratch, key, numbers), ...rest };
    }
    const seen = column.levels && new Set(column.levels);
    const values = seen ? renameLevels(given, (level) => (seen.has(level) ? level : null)) : labelsOf(given);
    if (values === given) return { origin, unread: 0 };
    const unread = seen ? given.codes.filter((code, row) => code >= 0 && values.codes[row] < 0).length : 0;
    return { origin: storeColumn(scratch, key, values), unread };
  },
};

function numbersIn({ codes, levels }: Categories, name: string, spelling: Spelling) {
  const read = (known: Spelling) => {
    const convention = { decimal: known.decimal ?? USUAL.decimal, dateOrder: known.dateOrder ?? USUAL.dateOrder };
    return levels.map((level) => meaningOf(level, convention));
  };
  let meanings = read(spelling);
  const traits = meanings.reduce((all, { traits }) => all | traits, 0);
  const shown = {
    decimal: spelling.decimal ?? decimalShownBy(traits),
    dateOrder: spelling.dateOrder ?? orderShownBy(traits),
  };
  if (!shown.decimal && traits & Trait.commaOrGroup) throw ambiguous(name, "decimals or thousands", "--decimal");
  if (!shown.dateOrder && traits & Trait.dayOrMonth)
    throw ambiguous(name, "the day or the month first", "--date-order");
  if (
    traits & (Trait.commaOrGroup | Trait.pointOrGroup | Trait.dayOrMonth) &&
    (shown.decimal !== spelling.decimal || shown.dateOrder !== spelling.dateOrder)
  )
    meanings = read(shown);
  const numbers = new Float64Array(codes.length);
  let unread = 0;
  for (let row = 0; row < codes.length; row++) {
    numbers[row] = codes[row] < 0 ? Number.NaN : meanings[codes[row]].value;
    if (codes[row] >= 0 && meanings[codes[row]].traits & Trait.text) unread++;
  }
  return { numbers, unread, shown: Object.fromEntries(Object.entries(shown).filter(([, value]) => value)) };
}

const ambiguous = (name: string, readings: string, flag: string) =>
  new UnshuffleError(
    "AMBIGUOUS_INPUT",
    `The values of ${quote(name)} may have ${readings}. Give ${flag}, here or to fit.`,
  );
