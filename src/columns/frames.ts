import type { Scratch } from "../exec/scratch.js";
import { positionsWhere } from "../math/take.js";
import { readPart, releaseColumn } from "../table/read-part.js";
import type { Categories, ColumnValues, Part } from "../table/source.js";
import { readBlocks } from "./blocks.js";
import { completeColumns } from "./complete.js";
import type { Frame } from "./frame.js";
import type { Design, Encoding } from "./table.js";
import { asCategories, asNumbers } from "./values.js";

/** Indicators can make a part a thousand times wider, so a frame makes at most this many new values (64 MiB). */
const MAX_DERIVED_VALUES = 2 ** 23;

/**
 * The part's rows, in order: one frame, or several where the model is much wider than the table.
 * Predictors last only until the loop over the frames ends.
 */
export async function* frames(design: Design, part: Part, scratch: Scratch): AsyncIterable<Frame> {
  const inputs = await readPart(part, scratch);
  const complete = completeColumns(part, inputs, scratch);
  const blocks = design.hasBlocks ? readBlocks(scratch, part.firstRow) : undefined;
  const derived = design.columns.length - design.predictorEncodings.filter(({ as }) => as === "plain").length;
  const frameRows = Math.min(part.rowCount, Math.floor(MAX_DERIVED_VALUES / derived));
  for (let start = 0; start < part.rowCount; start += frameRows) {
    const end = Math.min(start + frameRows, part.rowCount);
    const columns = inputs.map((values) => slice(values, start, end));
    const usable = new Uint8Array(end - start).fill(1);
    const expandAll = (encodings: Encoding[]) =>
      encodings.flatMap((encoding) => {
        const values = columns[encoding.input];
        const isReady = encoding.as === "plain" && complete[encoding.input] === 1;
        return isReady ? [asNumbers(values)] : expand(encoding, values, usable);
      });
    yield {
      firstRow: part.firstRow + start,
      rowCount: end - start,
      predictors: expandAll(design.predictorEncodings),
      responses: expandAll(design.responseEncodings),
      usable,
      lone: design.predictorEncodings.flatMap((encoding) => loneRows(encoding, columns[encoding.input])),
      block: blocks?.subarray(start, end),
      prior: design.prior === null ? undefined : asNumbers(columns[design.prior]),
    };
  }
  const lasting = new Set([design.prior, ...design.responseEncodings.map(({ input }) => input)]);
  for (const [k, values] of inputs.entries()) if (!lasting.has(k)) releaseColumn(values);
}

function slice(values: ColumnValues, start: number, end: number): ColumnValues {
  return "codes" in values ? { ...values, codes: values.codes.subarray(start, end) } : values.subarray(start, end);
}

/** The term's model columns. Clears `usable` where it has no value. */
function expand(encoding: Encoding, values: ColumnValues, usable: Uint8Array): Float64Array[] {
  if (encoding.as === "indicators") return indicators(asCategories(values), encoding.levels, usable);
  const numbers = asNumbers(values);
  const columns =
    encoding.as === "powers"
      ? powers(numbers, encoding.centre, encoding.degree)
      : [encoding.as === "log" ? numbers.map(Math.log) : numbers];
  requireFinite(columns[columns.length - 1], usable);
  return columns;
}

function loneRows(encoding: Encoding, values: ColumnValues): number[] {
  if (encoding.as !== "indicators" || encoding.lone.length === 0) return [];
  const { codes, levels } = asCategories(values);
  const isLone = levels.map((level) => encoding.lone.includes(level));
  return [...positionsWhere(codes.length, (row) => isLone[codes[row]])];
}

function powers(values: Float64Array, centre: number, degree: number): Float64Array[] {
  const base = values.map((value) => value - centre);
  const columns = [base];
  while (columns.length < degree) columns.push(columns[columns.length - 1].map((value, row) => value * base[row]));
  return columns;
}

function indicators({ codes, levels }: Categories, modelLevels: string[], usable: Uint8Array): Float64Array[] {
  const columns = modelLevels.map(() => new Float64Array(codes.length));
  const byLevel = new Map(modelLevels.map((level, k) => [level, columns[k]]));
  const byCode = levels.map((level) => byLevel.get(level));
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) usable[row] = 0;
    else {
      const column = byCode[codes[row]];
      if (column) column[row] = 1;
    }
  }
  return columns;
}

function requireFinite(values: Float64Array, usable: Uint8Array): void {
  for (let row = 0; row < values.length; row++) if (!Number.isFinite(values[row])) usable[row] = 0;
}
