// Two columns that hold the same value, as in Fellegi and Sunter's model. A share m of true links copies the value,
// and the rest draw it from its frequency f, so that
//
//     L = m / f + 1 − m   where they agree, and 1 − m where they differ.
import { Dictionary } from "../../math/dictionary.js";
import { NO_KEY } from "../columns/keys.js";
import type { Levels, Views } from "../columns/views.js";
import {
  bestForEither,
  builtOnce,
  type Comparer,
  DEFIANT_SHARE,
  type Described,
  type Learned,
  rounded,
  singleTokens,
  type Training,
} from "./comparer.js";

export interface Equality extends Described {
  kind: "equality";
  /** m. */
  copied: number;
  /** The values seen more than once, and f for each. The last f is for all other values. */
  keys: number[];
  frequencies: number[];
}

/** Pairs of columns are screened on as many rows as make this many comparisons. */
const SCREENING_BUDGET = 2 ** 24;
const EM_ROUNDS = 12;
const USUALLY = 0.9;

export function learnEqualities({ left, right, trust }: Training): Learned<Equality>[] {
  const rows = Math.min(trust.length, 1024, Math.ceil(SCREENING_BUDGET / left.fields.length / right.fields.length));
  const [lefts, rights] = [left, right].map(({ fields, views }) =>
    fields.map(({ name }) => ({ name, keys: views.keys({ column: name, by: "value" }).subarray(0, rows) })),
  );
  const pairs = lefts.flatMap((a) =>
    rights.flatMap((b) => {
      const [own, chance] = [0, 1].map((offset) => countEqual(a.keys, b.keys, offset));
      const gain = own * Math.log((own + 1) / (chance + 1)) - (own - chance);
      return own > chance + 3 * Math.sqrt(chance + 1) ? [{ columns: [a.name, b.name], gain }] : [];
    }),
  );
  return bestForEither(pairs, ({ columns }) => [columns[0], columns[1]]).map(({ columns }) => {
    const comparison = fitEquality(columns, left.views, right.views, trust);
    return { comparison, comparer: bindEquality(comparison, left.views, right.views) };
  });
}

export function bindEquality(equality: Equality, rows: Views, records: Views): Comparer {
  const { columns } = equality;
  const [a, b] = [rows, records].map((views, side) => views.keys({ column: columns[side], by: "value" }));
  const { common, agreeing } = tablesOf(equality);
  const differing = Math.log(1 - equality.copied);
  return {
    cost: 1,
    isCopy: equality.copied > USUALLY,
    compare(pairs, logRatios) {
      for (let k = 0; k < logRatios.length; k++) {
        const key = a[pairs.rows[k]];
        const other = b[pairs.records[k]];
        if (key === NO_KEY || other === NO_KEY) logRatios[k] = 0;
        else logRatios[k] = key === other ? agreeing[common.find(key) + 1] : differing;
      }
    },
    tokens() {
      const [ofRows, ofRecords] = [rows, records].map((views, side) =>
        views.levels({ column: columns[side], by: "value" }),
      );
      return { rows: singleTokens(ofRows.codes, ofRows.keys), records: singleTokens(ofRecords.codes, ofRecords.keys) };
    },
  };
}

/** `agreeing` starts with the rare values' log L. */
const tablesOf = builtOnce(({ keys, frequencies, copied }: Equality) => ({
  common: Dictionary.of(keys),
  agreeing: Float64Array.from([frequencies[keys.length], ...frequencies], (f) => Math.log(copied / f + 1 - copied)),
}));

function countEqual(a: Int32Array, b: Int32Array, offset: number): number {
  let count = 0;
  for (let row = 0; row + offset < a.length; row++) if (a[row] === b[row + offset] && a[row] !== NO_KEY) count++;
  return count;
}

function fitEquality(columns: string[], left: Views, right: Views, trust: Float64Array): Equality {
  const a = left.keys({ column: columns[0], by: "value" });
  const levels = right.levels({ column: columns[1], by: "value" });
  const { frequencyOf, rare } = frequenciesOf(levels);
  const agreeing = new Float64Array(levels.keys.length);
  let total = 0;
  for (let row = 0; row < a.length; row++) {
    const code = levels.codes[row];
    if (code < 0 || a[row] === NO_KEY) continue;
    total += trust[row];
    if (a[row] === levels.keys[code]) agreeing[code] += trust[row];
  }
  let copied = 0.5;
  for (let round = 0; round < EM_ROUNDS; round++) {
    const explained = (sum: number, rows: number, code: number) =>
      sum + (rows * copied) / (copied + (1 - copied) * frequencyOf[code]);
    copied = Math.min(agreeing.reduce(explained, 0) / (total + 1), 1 - DEFIANT_SHARE);
  }
  const common = [...levels.counts.keys()].filter((code) => levels.counts[code] > 1);
  return {
    kind: "equality",
    description: `${columns[1]} ${copied < USUALLY ? "often " : ""}equals ${columns[0]}`,
    columns,
    copied,
    keys: common.map((code) => levels.keys[code]),
    frequencies: [...common.map((code) => frequencyOf[code]), rare].map(rounded),
  };
}

/** The chance that another record has the same value. For one seen once it is Good and Turing's 2 N₂ / (N₁ n). */
function frequenciesOf({ counts }: Levels): { frequencyOf: Float64Array; rare: number } {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const [once, twice] = [1, 2].map((times) => counts.filter((count) => count === times).length);
  const rare = Math.min((2 * twice + 1) / (once + 1), 1) / total;
  return { frequencyOf: Float64Array.from(counts, (count) => (count - 1) / total + rare), rare };
}
