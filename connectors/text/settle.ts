// The last step in staging a typed table: it settles the kind of each column whose type alone does not.
import { randomUUID } from "node:crypto";
import { type Executor, mapAll, type Task } from "../../src/exec/executor.js";
import { renameLevels, toCategories } from "../../src/table/categories.js";
import { readColumn } from "../../src/table/read-part.js";
import {
  type Categories,
  type ColumnOrigin,
  type Kind,
  NULL_COLUMN,
  type Part,
  type Staged,
} from "../../src/table/source.js";
import { storeColumn } from "../../src/table/store-column.js";
import { inferKinds, MAX_STRAY_SHARE } from "./infer.js";
import { labelOf, meaningOf, USUAL } from "./scan/meaning.js";
import { countCells, emptyTally, mergeTallies, quantityOf, type Tally } from "./scan/traits.js";
import type { Verdict } from "./verdict.js";

/**
 * What a column's type says of its kind. Two answers leave it open:
 * - `text` is staged as `labelsOf` gives it, and may prove to spell numbers or times.
 * - `integer` is staged as numbers, except that a part which doubles cannot hold is staged as categories.
 */
export type Declared = Kind | "text" | "integer";

/** Strings as a text file would give them: without padding, and with "" or "NA" as null. */
export const labelsOf = (strings: Categories): Categories => renameLevels(strings, labelOf);

/** One column of one part. */
interface Piece {
  origin: ColumnOrigin;
  rowCount: number;
}

const pieceOf = ({ columns, rowCount }: Part, k: number): Piece => ({ origin: columns[k], rowCount });

export async function settleKinds(
  { rowCount, parts }: Pick<Staged, "rowCount" | "parts">,
  declared: readonly Declared[],
  executor: Executor,
): Promise<Staged> {
  const texts = [...declared.keys()].filter((k) => declared[k] === "text");
  const inferences = inferKinds(await tallyColumns(parts, texts, rowCount, executor), {
    options: {},
    semicolons: false,
  });
  const settled = declared.map((kind, k): Verdict => {
    if (kind === "text") return inferences[texts.indexOf(k)];
    if (kind !== "integer") return { kind, ...USUAL };
    return { kind: parts.some(({ columns }) => holdsCategories(columns[k])) ? "category" : "number", ...USUAL };
  });

  const changed = [...declared.keys()].filter(
    (k) => settled[k].only || (declared[k] === "integer" && settled[k].kind === "category"),
  );
  const key = `settled-${randomUUID()}`;
  const orders = parts.flatMap((part, p) =>
    changed.map((k) => ({ ...pieceOf(part, k), to: settled[k], key: `${key}-${k}@${p}` })),
  );
  const converted = await mapAll(executor, "reading", convertColumn, orders);
  let next = 0;
  const originOf = (origin: ColumnOrigin, k: number) => {
    if (settled[k].kind === "opaque") return NULL_COLUMN;
    return changed.includes(k) ? converted[next++] : origin;
  };
  return {
    rowCount,
    kinds: settled.map(({ kind }) => kind),
    parts: parts.map((part) => ({ ...part, columns: part.columns.map(originOf) })),
    warnings: [],
  };
}

const holdsCategories = (origin: ColumnOrigin) =>
  "categories" in origin || ("values" in origin && "codes" in origin.values);

/** A column is left as soon as it has shown more words than a table of this length may hold among numbers. */
async function tallyColumns(parts: Part[], columns: number[], rowCount: number, executor: Executor): Promise<Tally[]> {
  const tallies = columns.map(emptyTally);
  const maxStrays = MAX_STRAY_SHARE * rowCount;
  const probed = Math.ceil(2 * MAX_STRAY_SHARE * parts.length);
  for (const wave of [parts.slice(0, probed), parts.slice(probed)]) {
    const open = [...columns.keys()].filter((c) => straysIn(tallies[c]) <= maxStrays);
    const orders = wave.flatMap((part) => open.map((c) => ({ ...pieceOf(part, columns[c]), maxStrays })));
    for (const [done, tally] of (await mapAll(executor, "reading", tallyLabels, orders)).entries()) {
      const c = open[done % open.length];
      tallies[c] = mergeTallies(tallies[c], tally);
    }
  }
  return tallies;
}

const straysIn = ({ values, numbers, times }: Tally) => values - numbers - times;

const tallyLabels: Task<Piece & { maxStrays: number }, Tally> = {
  name: "tally-labels",
  async run({ origin, rowCount, maxStrays }, scratch) {
    const { codes, levels } = toCategories(await readColumn(origin, rowCount, scratch));
    const counts = new Int32Array(levels.length);
    for (let row = 0; row < rowCount; row++) if (codes[row] >= 0) counts[codes[row]]++;
    const tally = emptyTally();
    for (let code = 0; code < levels.length && straysIn(tally) <= maxStrays; code++) {
      const { traits } = meaningOf(levels[code], USUAL);
      countCells(tally, traits, counts[code]);
      tally.traits |= traits;
    }
    return tally;
  },
};

const convertColumn: Task<Piece & { to: Verdict; key: string }, ColumnOrigin> = {
  name: "convert-column",
  async run({ origin, rowCount, to, key }, scratch) {
    const categories = toCategories(await readColumn(origin, rowCount, scratch));
    if (!to.only) return storeColumn(scratch, key, categories);
    const valueOfLevel = categories.levels.map((level) => {
      const { traits, value } = meaningOf(level, to);
      return quantityOf(traits) === to.only ? value : Number.NaN;
    });
    const numbers = new Float64Array(categories.codes).map((code) => (code < 0 ? Number.NaN : valueOfLevel[code]));
    return storeColumn(scratch, key, numbers);
  },
};

export const SETTLING_TASKS = [tallyLabels, convertColumn];
