// The R factor of a table's predictors and responses, in one pass.
import { markComplete } from "../columns/complete.js";
import { frames } from "../columns/frames.js";
import type { Design, ModelledTable } from "../columns/table.js";
import type { Executor, Task } from "../exec/executor.js";
import { sliceColumns } from "../math/columns.js";
import { type Factor, factorColumns, mergeFactors } from "../math/factor.js";
import type { Part } from "../table/source.js";

/**
 * A wide part is factored in slices. A table in memory then reaches a worker in copies of this many rows, and fresh
 * memory for whole parts would take longer to get than the copies take to make.
 */
const sliceRowsOf = (design: Design) => (design.columns.length > 32 ? 2 ** 15 : Number.POSITIVE_INFINITY);

const merge = (earlier: Factor | undefined, later: Factor) => (earlier ? mergeFactors(earlier, later) : later);

export const factorPart: Task<{ design: Design; part: Part }, Factor> = {
  name: "factorPart",
  async run({ design, part }, scratch) {
    let factor: Factor | undefined;
    for await (const { predictors, responses, usable, rowCount } of frames(design, part, scratch)) {
      for (let start = 0; start < rowCount; start += sliceRowsOf(design)) {
        const end = start + sliceRowsOf(design);
        const weights = usable.subarray(start, end);
        const columns = sliceColumns([...predictors, ...responses], start, end);
        factor = merge(factor, factorColumns(columns, weights.includes(0) ? weights : undefined));
      }
    }
    return factor as Factor;
  },
};

/** Slices merge within their part first, so the sums are the same to the last bit wherever the table lies. */
export async function factorTable({ design, parts }: ModelledTable, executor: Executor): Promise<Factor | undefined> {
  const slices = parts.map((part) => slicesOf(part, design));
  // Blocks are stored by part, and play no role in the fit.
  const inputs = slices.flat().map((part) => ({ design: { ...design, hasBlocks: false }, part }));
  let ofTable: Factor | undefined;
  let ofPart: Factor | undefined;
  let [part, slice] = [0, 0];
  for await (const factor of executor.map("fitting", factorPart, inputs)) {
    ofPart = merge(ofPart, factor);
    if (++slice < slices[part].length) continue;
    if (slice > 1 && ofPart.rowCount === parts[part].rowCount) markComplete(parts[part], executor.scratch);
    ofTable = merge(ofTable, ofPart);
    [part, slice, ofPart] = [part + 1, 0, undefined];
  }
  return ofTable;
}

/** Only plain numbers in memory are cut beforehand. */
function slicesOf(part: Part, design: Design): Part[] {
  const sliceRows = sliceRowsOf(design);
  const numbers = part.columns.flatMap((origin) =>
    origin.in === "memory" && !("codes" in origin.values) ? [origin.values] : [],
  );
  const isPlain = [...design.predictorEncodings, ...design.responseEncodings].every(({ as }) => as === "plain");
  if (!isPlain || numbers.length < part.columns.length || part.rowCount <= sliceRows) return [part];
  return Array.from({ length: Math.ceil(part.rowCount / sliceRows) }, (_, k) => {
    const columns = sliceColumns(numbers, k * sliceRows, (k + 1) * sliceRows);
    return {
      firstRow: part.firstRow + k * sliceRows,
      rowCount: columns[0].length,
      columns: columns.map((values) => ({ in: "memory", values })),
    };
  });
}
