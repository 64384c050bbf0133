// The rows of a window whose records may still move, as a table in memory. Each row is decoded once.
import type { Stageable } from "../../columns/conform.js";
import type { Executor } from "../../exec/executor.js";
import { indices } from "../../math/take.js";
import { readSide, stackSides, takeRows } from "../../table/pick-rows.js";
import type { Field, Side } from "../../table/side.js";
import type { ColumnRequest, Staged } from "../../table/source.js";

/** Rows `start` to `start + side.rowCount - 1`, as some requests give them. */
interface Decoded extends Pick<Staged, "kinds"> {
  start: number;
  side: Side;
}

export class OpenRows {
  readonly #slice: (start: number, end: number) => Stageable;
  readonly #decoded = new Map<string, Decoded>();

  /** Every slice must give a request the same kind. */
  constructor(slice: (start: number, end: number) => Stageable) {
    this.#slice = slice;
  }

  /** `rows` ascend, and start no earlier than they did before. */
  table(rows: Float64Array): Stageable {
    const [start, end] = [rows[0], rows[rows.length - 1] + 1];
    return {
      columnNames: this.#slice(start, start).columnNames,
      stage: async (requests, executor) => {
        const { side, kinds, warnings } = await this.#decode(start, end, requests, executor);
        const { columns, rowCount } = side.rowCount === rows.length ? side : takeRows(side, positionsOf(rows, start));
        const origins = columns.map((values) => ({ in: "memory", values }) as const);
        return { rowCount, kinds, warnings, parts: [{ firstRow: 0, rowCount, columns: origins }] };
      },
    };
  }

  async #decode(start: number, end: number, requests: readonly ColumnRequest[], executor: Executor) {
    const key = JSON.stringify(requests);
    const known = this.#decoded.get(key);
    const kept = known && indices(known.side.rowCount).subarray(start - known.start);
    const sides = known && kept?.length ? [takeRows(known.side, kept)] : [];
    const from = start + (kept?.length ?? 0);
    const { kinds, parts, warnings } =
      known && from >= end
        ? { ...known, parts: [], warnings: [] }
        : await this.#slice(from, end).stage(requests, executor);
    const fields = requests.map(
      ({ name }, k): Field => ({ name, kind: kinds[k] === "number" || kinds[k] === "time" ? "number" : "text" }),
    );
    for (const part of parts) sides.push(await readSide(fields, part, executor.scratch));
    const side = stackSides(fields, sides);
    // New keys in row objects make for new requests, and the old ones do not come again.
    if (!known) this.#decoded.clear();
    this.#decoded.set(key, { start, side, kinds });
    return { side, kinds, warnings };
  }
}

function positionsOf(rows: Float64Array, start: number): Int32Array {
  const positions = new Int32Array(rows.length);
  for (let k = 0; k < rows.length; k++) positions[k] = rows[k] - start;
  return positions;
}
