import { UnshuffleError } from "../../src/base/errors.js";
import type { ModelOptions } from "../../src/base/options.js";
import { prepareTable } from "../../src/columns/prepare.js";
import type { Executor } from "../../src/exec/executor.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { type ColumnValues, partRows, type Source } from "../../src/table/source.js";
import { range } from "./simulate.js";

export type Columns = Record<string, ArrayLike<number> | (string | null)[]>;

/** A prepared table straight from arrays, with no file format in between. NaN is a missing number. */
export async function tableOf(
  columns: Columns,
  options: ModelOptions,
  rowsPerPart?: number,
  executor: Executor = new InlineExecutor(),
) {
  return { ...(await prepareTable(sourceOf(columns, rowsPerPart), options, executor)), executor };
}

export function sourceOf(columns: Columns, rowsPerPart?: number): Pick<Source, "columnNames" | "stage"> {
  const rowCount = Object.values(columns)[0].length;
  return {
    columnNames: Object.keys(columns),
    async stage(requests) {
      const kinds = requests.map(({ name, as }) => {
        const isText = rowCount > 0 && typeof columns[name][0] !== "number";
        if (isText && as === "number") throw new UnshuffleError("COLUMN_TYPE", `"${name}" holds text.`);
        return isText || as === "category" ? "category" : "number";
      });
      const size = rowsPerPart ?? partRows(requests.length);
      const parts = range(Math.ceil(rowCount / size)).map((k) => {
        const [firstRow, end] = [k * size, Math.min((k + 1) * size, rowCount)];
        const slices = requests.map(({ name }, j) => valuesOf(columns[name], kinds[j], firstRow, end));
        return {
          firstRow,
          rowCount: end - firstRow,
          columns: slices.map((values) => ({ in: "memory" as const, values })),
        };
      });
      return { rowCount, kinds, parts, warnings: [] };
    },
  };
}

function valuesOf(column: Columns[string], kind: string, start: number, end: number): ColumnValues {
  if (kind === "number" && column instanceof Float64Array) return column.subarray(start, end);
  const cells = range(end - start).map((row) => column[start + row]);
  if (kind === "number") return Float64Array.from(cells, Number);
  const texts = cells.map((cell) => (cell === null || Number.isNaN(cell) ? null : String(cell)));
  const levels = [...new Set(texts)].filter((text) => text !== null);
  const codeOf = new Map<string | null, number>(levels.map((level, code) => [level, code]));
  return { codes: Int32Array.from(texts, (text) => codeOf.get(text) ?? -1), levels };
}
