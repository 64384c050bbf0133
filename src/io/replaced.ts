// The records that a repair replaced with those of another table. No output holds them, so the report does.

import { constants } from "node:buffer";
import { createWriteStream } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import type { RecordBatch } from "apache-arrow";
import { poolOf } from "../../connectors/pool/index.js";
import type { ExtractStyle } from "../../connectors/text/extract.js";
import type { TextTable } from "../../connectors/text/table.js";
import { isSystemError, UnshuffleError } from "../base/errors.js";
import type { TextOptions } from "../base/options.js";
import type { Executor } from "../exec/executor.js";
import { type Plan, unpulled } from "../table/plan.js";
import type { RecordTable, Rewrite, Source } from "../table/source.js";
import { encode, openSource } from "./formats.js";

/** A small table of the moving columns, in the order of the rows that came in with these records. */
export interface Replaced {
  count: number;
  /** How its cells are spelled, where the output kept the input's own. Null for an Arrow IPC stream. */
  text: ExtractStyle | null;
  /** Gzipped, in base64. */
  data: string;
}

const NONE: Replaced = { count: 0, text: null, data: "" };

/** Half of the longest string that the engine allows, which the whole report must fit in. */
const MAX_BYTES = (3 / 8) * constants.MAX_STRING_LENGTH;

/** `text` is given where the output keeps the input's cells as they are spelled. */
export async function keepReplaced(
  source: RecordTable,
  text: TextTable | undefined,
  { moving, moves }: Rewrite,
  executor: Executor,
): Promise<Replaced> {
  const rows = unpulled(moves);
  if (rows.length === 0) return NONE;
  const plan = { shifts: [], rows, sources: rows };
  if (!text) return pack(rows.length, null, arrowStream(source, moving, plan));
  const { extract, styleOfExtract } = await import("../../connectors/text/extract.js");
  return pack(rows.length, styleOfExtract(text), extract(text, moving, plan, executor));
}

/** For records that are at hand already. */
export async function keepBatches(count: number, batches: RecordBatch[]): Promise<Replaced> {
  return count === 0 ? NONE : pack(count, null, encode("arrows", batches[0].schema, Readable.from(batches)));
}

async function pack(count: number, text: Replaced["text"], bytes: AsyncIterable<Uint8Array>): Promise<Replaced> {
  const packed: Buffer = await pipeline(bytes, createGzip({ level: 1 }), buffer);
  if (packed.length <= MAX_BYTES) return { count, text, data: packed.toString("base64") };
  throw new UnshuffleError(
    "LIMIT_EXCEEDED",
    `The ${count} replaced records are too large to keep in the report. Repair the table in parts, or give --max-moves.`,
  );
}

async function* arrowStream(source: RecordTable, moving: readonly string[], plan: Plan): AsyncIterable<Uint8Array> {
  const [{ Schema }, { batchOf, selectFields }] = await Promise.all([
    import("apache-arrow"),
    import("../../connectors/arrow/batch.js"),
  ]);
  const { fields } = selectFields(await source.schema(moving), moving);
  const schema = new Schema(fields);
  async function* batches() {
    for await (const { takers, columns } of poolOf(source, 0).pulled(plan, fields)) {
      yield batchOf(schema, columns, takers.length);
    }
  }
  yield* encode("arrows", schema, batches());
}

/** Unpacks them to `path`, which must outlast the table returned. */
export async function openReplaced(
  { text, data }: Replaced,
  moving: readonly string[],
  path: string,
  options: TextOptions,
): Promise<Source> {
  await pipeline(Readable.from([Buffer.from(data, "base64")]), createGunzip(), createWriteStream(path)).catch(
    (error) => {
      if (isSystemError(error)) throw error;
      throw new UnshuffleError(
        "UNDO_MISMATCH",
        "The report's replaced records are damaged. Give it as the repair wrote it.",
      );
    },
  );
  if (!text) return openSource("arrows", [path], {});
  return (await import("../../connectors/text/extract.js")).openExtract(path, text, moving, options);
}
