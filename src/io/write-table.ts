import { createReadStream } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { RecordBatch, Schema } from "apache-arrow";
import { flush } from "../../connectors/flush.js";
import { withPandasUpdated } from "../../connectors/pandas.js";
import { UnshuffleError } from "../base/errors.js";
import { checkTextOptions, type TextOptions } from "../base/options.js";
import type { Executor } from "../exec/executor.js";
import type { Rewrite, Source } from "../table/source.js";
import type { Dataset } from "./dataset.js";
import type { Destination, OutputFile } from "./destination.js";
import { attempt, quote } from "./failure.js";
import { type ReportFile, reportFile } from "./fingerprint.js";
import { DELIMITERS, encode } from "./formats.js";
import { mapFiles } from "./map-files.js";
import type { Replaced } from "./replaced.js";
import { save } from "./save.js";
import { CHUNK_BYTES } from "./spool.js";

interface Change {
  dataset: Dataset;
  destination: Destination;
  change: Rewrite;
  executor: Executor;
}

interface Writing extends Change {
  /** Gives none where no report will list the files. */
  fingerprints(paths: readonly string[]): Promise<string[]>;
  signal: AbortSignal | undefined;
}

/**
 * In a folder that mirrors the input, a row stays in its file, so it keeps its partition values. Readers take those
 * from the path even where the files store them too, and DuckDB and Spark whatever the case of the name.
 */
export function refuseMovingPartitions(dataset: Dataset, { draft }: Destination, moving: readonly string[]): void {
  const keys = dataset.partitionKeys.map((key) => key.toLowerCase());
  const partition = moving.find((name) => keys.includes(name.toLowerCase()));
  if (partition === undefined || !draft.isFolder) return;
  throw new UnshuffleError(
    "INVALID_OPTION",
    `The partition column ${quote(partition)} cannot move, because rows stay in their folders. Give it as --block, or write a single file.`,
  );
}

/** Writes the changed table under the destination's temporary names. */
export function writeTable(writing: Writing): Promise<ReportFile[]> {
  const { destination } = writing;
  const { draft, files } = destination;
  return attempt(`write ${quote(draft.name)}`, async () => {
    for (const folder of new Set(files.map(({ staged }) => dirname(staged)))) await mkdir(folder, { recursive: true });
    const source = sourceOf(writing);
    const inputRows = await source.rowCounts();
    const rows = draft.isFolder ? inputRows : [inputRows.reduce((sum, count) => sum + count)];
    const direct = directWriter(source, writing);
    const fingerprints = await (direct ? writeDirectly(direct, writing) : convert(source, rows, writing));
    return fingerprints.map((fingerprint, k) => reportFile(files[k].name, rows[k], fingerprint, direct?.readWith));
  });
}

/** What `writeTable` leaves out of the output, in the form in which it would have written it. */
export async function replacedBy(writing: Change): Promise<Replaced> {
  const [{ keepReplaced }, { textOf }] = await Promise.all([
    import("./replaced.js"),
    import("../../connectors/text/table.js"),
  ]);
  const source = sourceOf(writing);
  const text = directWriter(source, writing) && textOf(writing.dataset.stored);
  return keepReplaced(source, text, writing.change, writing.executor);
}

/** A single file has no folder names to hold the partition values, so it takes them as columns. */
const sourceOf = ({ dataset, destination }: Change) => (destination.draft.isFolder ? dataset.stored : dataset.source);

/** Writes without the detour through Arrow's types. */
interface DirectWriter {
  write(targets: readonly string[]): Promise<void>;
  /** How the new files are to be read. */
  readWith: TextOptions;
}

function directWriter(source: Source, { dataset, destination, change, executor }: Change): DirectWriter | undefined {
  const [rewrite, reprint] = [source.rewrite?.bind(source), source.reprint?.bind(source)];
  const { format, members, textOptions } = dataset;
  const isSameFormat = format === destination.format;
  if (rewrite && isSameFormat && members.length === destination.files.length) {
    return { write: (targets) => rewrite(change, targets, executor), readWith: textOptions };
  }
  // Only the files' own columns can be copied from other records.
  if (change.pool && change.moving.some((name) => !dataset.stored.columnNames.includes(name))) return undefined;
  const delimiter = isSameFormat ? undefined : DELIMITERS[format] && DELIMITERS[destination.format];
  if (!reprint || !(isSameFormat || delimiter)) return undefined;
  // A reprint leaves out what stood above the header.
  const headerLine = textOptions.headerLine && 1;
  return {
    write: (targets) => reprint(change, targets, executor, delimiter),
    readWith: checkTextOptions({ ...textOptions, headerLine, ...(delimiter && { delimiter }) }),
  };
}

async function writeDirectly({ write }: DirectWriter, writing: Writing): Promise<string[]> {
  const { destination, signal } = writing;
  const { draft, files } = destination;
  const targets = files.map(({ staged, gzip }, k) => (gzip ? join(draft.workshop, `${k}.plain`) : staged));
  await write(targets);
  async function finish({ staged, gzip }: OutputFile, k: number): Promise<void> {
    if (!gzip) return flush(staged);
    await save(staged, createReadStream(targets[k], { highWaterMark: CHUNK_BYTES }), { gzip, signal });
  }
  const [fingerprints] = await Promise.all([writing.fingerprints(targets), mapFiles(files, finish, signal)]);
  return fingerprints;
}

async function convert(source: Source, rows: readonly number[], writing: Writing): Promise<string[]> {
  const { destination, change, executor, signal } = writing;
  const { rewriteBatches } = await import("../../connectors/arrow/rewrite.js");
  const { schema, batches } = await rewriteBatches(source, change, executor.scratch);
  const iterator = batches[Symbol.asyncIterator]();
  const total = rows.reduce((sum, count) => sum + count);
  let done = 0;
  // No batch spans two files, so a file ends with a batch.
  async function* batchesUpTo(end: number): AsyncIterable<RecordBatch> {
    while (done < end) {
      await executor.checkpoint("writing", done, total);
      const next = await iterator.next();
      if (next.done) throw new Error(`the table ended after ${done} of its ${total} rows`);
      done += next.value.numRows;
      yield next.value;
    }
  }
  // Each file of a folder keeps its own metadata, which may hold its rows' index.
  async function schemaOf(file: number): Promise<Schema> {
    const own = destination.draft.isFolder && (await source.metadataOf?.(file));
    return own ? new (await import("apache-arrow")).Schema(schema.fields, withPandasUpdated(own, change)) : schema;
  }
  const fingerprints: string[] = [];
  try {
    for (const [k, { staged, gzip }] of destination.files.entries()) {
      const bytes = encode(destination.format, await schemaOf(k), batchesUpTo(done + rows[k]));
      fingerprints.push(await save(staged, bytes, { gzip, signal }));
    }
  } finally {
    await iterator.return?.();
  }
  return fingerprints;
}
