import { Random } from "../../base/random.js";
import type { Columns } from "../../math/columns.js";
import { indices, take } from "../../math/take.js";

/**
 * What each row would hold if it were mislinked: the responses, moved round a random cycle through each block.
 * Rows that are alone in their blocks share one cycle. Without `blocks`, so do all rows.
 */
export function strangersOf(responses: Columns, blocks?: Float64Array): Float64Array[] {
  const rows = new Random(1).shuffle(indices(responses[0].length));
  const donors = new Int32Array(rows.length);
  for (const cycle of blocks ? cyclesOf(rows, blocks) : [rows]) {
    for (let k = 0; k < cycle.length; k++) donors[cycle[k]] = cycle[(k + 1) % cycle.length];
  }
  return responses.map((values) => take(values, donors));
}

function cyclesOf(rows: Int32Array, blocks: Float64Array): Int32Array[] {
  const members = new Map<number, number[]>();
  for (const row of rows) if (!members.get(blocks[row])?.push(row)) members.set(blocks[row], [row]);
  const groups = [...members.values()];
  const cycles = [...groups.filter((it) => it.length > 1), groups.filter((it) => it.length === 1).flat()];
  return cycles.map((cycle) => new Int32Array(cycle));
}
