import { readFileSync } from "node:fs";
import type { TextOptions } from "../../src/base/options.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { putSeries } from "../../src/exec/series.js";
import { type Format, openSource } from "../../src/io/formats.js";
import { readPart } from "../../src/table/read-part.js";
import type { ColumnRequest, Source } from "../../src/table/source.js";
import { testFolder } from "./folders.js";

/** Opens a file with this content. */
export function openText(format: Format, content: string | Uint8Array, options: TextOptions = {}): Promise<Source> {
  return openSource(format, [testFolder({ table: content })("table")], options);
}

/** One column as the model gets it. */
export async function stageColumn(source: Source, name: string, as: ColumnRequest["as"] = "either") {
  const executor = new InlineExecutor();
  const { parts, warnings } = await source.stage([{ name, as }], executor);
  const pieces = await Promise.all(parts.map((part) => readPart(part, executor.scratch)));
  const values = pieces.flatMap(([column]): (number | string | null)[] =>
    column instanceof Float64Array ? [...column] : [...column.codes].map((code) => column.levels[code] ?? null),
  );
  return { values, warnings };
}

/** The table as Arrow gets it. */
export async function arrowRows(source: Source): Promise<Record<string, unknown>[]> {
  const rows: Record<string, unknown>[] = [];
  for await (const batch of source.batches()) for (const row of batch) rows.push(row.toJSON());
  return rows;
}

export async function arrowTypes(source: Source): Promise<string[]> {
  return (await source.schema()).fields.map(({ type }) => `${type}`);
}

/** The file once row i has the `moving` cells of row `sources[i]`, with that number in a new column `from`. */
export async function permuted(source: Source, moving: string[], sources: number[]): Promise<Buffer> {
  const executor = new InlineExecutor();
  const values = { name: "from", borders: [0, sources.length] };
  putSeries(executor.scratch, values, 0, Float64Array.from(sources));
  const moves = { shifts: [], rows: Float64Array.from(sources.keys()), sources: Float64Array.from(sources) };
  const target = testFolder()("new");
  const append = [{ name: "from", type: "int64", values } as const];
  await source.rewrite?.({ moving, moves, append, drop: [] }, [target], executor);
  return readFileSync(target);
}
