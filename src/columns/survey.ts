import { quote } from "../base/column-names.js";
import { UnshuffleError } from "../base/errors.js";
import type { Executor, Task } from "../exec/executor.js";
import { readPart, releaseColumn } from "../table/read-part.js";
import type { Categories, Part } from "../table/source.js";

/** A category with more levels than this is an identifier, which predicts nothing. */
const MAX_LEVELS = 1000;

/** What the design needs to know of one column. The figures leave out values that are not finite. */
export interface Summary {
  /** Those that occur, in no order. */
  levels: string[];
  /** Those that one row alone has. */
  lone: string[];
  count: number;
  sum: number;
  min: number;
  max: number;
  notPositive: number;
}

const NOTHING: Summary = { levels: [], lone: [], count: 0, sum: 0, min: Infinity, max: -Infinity, notPositive: 0 };

export const summariseColumns: Task<Part, Summary[]> = {
  name: "summarise columns",
  async run(part, scratch) {
    const columns = await readPart(part, scratch);
    return columns.map((values) => {
      const summary = "codes" in values ? summariseCategories(values) : summariseNumbers(values);
      releaseColumn(values);
      return summary;
    });
  },
};

/** One pass over the parts' columns, which `names` name. It stops at the first part that shows too many levels. */
export async function survey(parts: Part[], names: string[], executor: Executor): Promise<Summary[]> {
  let totals = names.map(() => NOTHING);
  if (names.length === 0) return totals;
  for await (const summaries of executor.map("surveying", summariseColumns, parts)) {
    totals = totals.map((total, k) => merge(total, summaries[k]));
    const crowded = totals.findIndex((total) => total.levels.length > MAX_LEVELS);
    if (crowded < 0) continue;
    throw new UnshuffleError(
      "LIMIT_EXCEEDED",
      `The category ${quote(names[crowded])} has over 1,000 levels, like an identifier. ` +
        "Take it out of the predictors, or use it as a block.",
    );
  }
  return totals;
}

function summariseCategories({ codes, levels }: Categories): Summary {
  const byCode = new Int32Array(levels.length);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) byCode[codes[row]]++;
  const counts = new Map<string, number>();
  for (const [code, count] of byCode.entries())
    if (count > 0) counts.set(levels[code], (counts.get(levels[code]) ?? 0) + count);
  const distinct = [...counts.keys()].slice(0, MAX_LEVELS + 1);
  return { ...NOTHING, levels: distinct, lone: distinct.filter((level) => counts.get(level) === 1) };
}

function summariseNumbers(values: Float64Array): Summary {
  let { count, sum, min, max, notPositive } = NOTHING;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!Number.isFinite(value)) continue;
    count++;
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
    if (value <= 0) notPositive++;
  }
  return { levels: [], lone: [], count, sum, min, max, notPositive };
}

function merge(a: Summary, b: Summary): Summary {
  return {
    levels: [...new Set([...a.levels, ...b.levels])],
    lone: [
      ...a.lone.filter((level) => !b.levels.includes(level)),
      ...b.lone.filter((level) => !a.levels.includes(level)),
    ],
    count: a.count + b.count,
    sum: a.sum + b.sum,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    notPositive: a.notPositive + b.notPositive,
  };
}
