import { PassThrough, Readable, Writable } from "node:stream";
import type { RecordBatch } from "apache-arrow";
import { isRow } from "../../connectors/rows/values.js";
import { UnshuffleError } from "../base/errors.js";
import { option, settle, TEXT } from "../base/option-rules.js";
import { type Input, type ReadOptions, WRITE, type WriteOptions } from "../base/options.js";
import { SharedScratch } from "../exec/shared-scratch.js";
import { DatasetReader } from "../io/dataset.js";
import { fileFormat } from "../io/destination.js";
import { attempt, quote } from "../io/failure.js";
import { findInputs, refuseChangedInputs, STANDARD_STREAM } from "../io/find-inputs.js";
import { encode, type Format, isGzipName } from "../io/formats.js";
import { Outputs } from "../io/outputs.js";
import { save } from "../io/save.js";
import { auditTypes } from "./audit-columns.js";

/** A stream of Arrow record batches. */
export interface BatchReadable extends Readable {
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<RecordBatch>;
}

/** Batches are large, so a stream holds no more than the one in hand. */
const BATCH_STREAM = { objectMode: true, highWaterMark: 1 };

/**
 * Reads any input that `repair` takes as Arrow record batches, partition columns included.
 * A table with no rows gives one empty batch, which carries its schema.
 */
export function readBatches(input: Input, options: ReadOptions = {}): BatchReadable {
  return Readable.from(batchesOf(input, options), BATCH_STREAM);
}

async function* batchesOf(input: Input, options: ReadOptions): AsyncIterable<RecordBatch> {
  const inputs = await findInputs(input);
  const reader = new DatasetReader(inputs, options);
  try {
    const { source, warnings } = await reader.open(await reader.unpack());
    // A stream has no report to hold them.
    for (const { code, message } of warnings) process.emitWarning(message, { type: "UnshuffleWarning", code });
    let isEmpty = true;
    for await (const batch of source.batches()) {
      isEmpty = false;
      yield batch;
    }
    if (isEmpty) yield (await import("../../connectors/arrow/batch.js")).emptyBatch(await source.schema());
    await refuseChangedInputs(inputs);
  } catch (error) {
    throw await reader.explain(error);
  } finally {
    await reader.close();
  }
}

/** Writes Arrow record batches or row objects to one file, which appears when the stream finishes and not at all if it fails. */
export function writeBatches(output: string, options: WriteOptions = {}): Writable {
  const queue = new PassThrough(BATCH_STREAM);
  const stop = new AbortController();
  const outputs = new Outputs({ files: [], folders: [] }, { ...options, signal: stop.signal });
  let writing = Promise.resolve();
  return new Writable({
    ...BATCH_STREAM,
    construct(done) {
      const start = async () => {
        const format = batchFormat(output, options.outputFormat);
        const { staged } = await outputs.claim(output);
        writing = attempt(`write ${quote(output)}`, async () => {
          await save(staged, encodeAll(format, asBatches(queue)), { gzip: isGzipName(output), signal: stop.signal });
          await outputs.commit();
        }).finally(() => outputs.discard());
        writing.catch((error) => this.destroy(error));
      };
      start().then(() => done(), done);
    },
    write(batch, _, done) {
      // A failure of the queue comes from `writing`, which reports it.
      // A row is copied, because some producers use one object for all.
      queue.write(isRow(batch) ? { ...batch } : batch, (error) => error || done());
    },
    final(done) {
      queue.end();
      writing.then(() => done(), done);
    },
    destroy(error, done) {
      stop.abort();
      queue.destroy();
      const finish = () => done(error);
      writing.then(finish, finish);
    },
  });
}

function batchFormat(output: string, given: Format | undefined): Format {
  settle({ ...WRITE, output: option(TEXT, "") }, { outputFormat: given, output });
  if (output !== STANDARD_STREAM) return fileFormat(output, given);
  if (given) return given;
  throw new UnshuffleError("INVALID_OPTION", "Standard output has no name to show its format. Give outputFormat.");
}

const MIXED_ITEMS = "writeBatches takes Arrow record batches or row objects. Send only one of the two.";
/** Rows beyond this wait on disk. */
const ROW_BUDGET_BYTES = 2 ** 26;

/** Batches pass at once. Rows become batches after the last. */
async function* asBatches(items: AsyncIterable<unknown>): AsyncIterable<unknown> {
  const iterator = items[Symbol.asyncIterator]();
  let next = await iterator.next();
  if (!isRow(next.value)) {
    for (; !next.done; next = await iterator.next()) yield next.value;
    return;
  }
  const { RowsToArrow } = await import("../../connectors/rows/to-arrow.js");
  const scratch = SharedScratch.create(ROW_BUDGET_BYTES);
  try {
    const rows = new RowsToArrow(scratch);
    for (; !next.done; next = await iterator.next()) {
      if (!isRow(next.value)) throw new UnshuffleError("UNSUPPORTED_INPUT", MIXED_ITEMS);
      rows.add(next.value);
    }
    yield* rows.batches(auditTypes(rows.names));
  } finally {
    scratch.close();
  }
}

/** The first batch gives the schema. */
export async function* encodeAll(format: Format, items: AsyncIterable<unknown>): AsyncIterable<Uint8Array> {
  const { RecordBatch } = await import("apache-arrow");
  const iterator = items[Symbol.asyncIterator]();
  const next = async () => {
    const { done, value } = await iterator.next();
    if (done || RecordBatch.isRecordBatch(value)) return done ? undefined : (value as RecordBatch);
    throw new UnshuffleError("UNSUPPORTED_INPUT", MIXED_ITEMS);
  };
  const first = await next();
  if (!first) throw new UnshuffleError("TOO_FEW_ROWS", "No batch came, so the columns are unknown. Send an empty one.");
  const columns = describeColumns(first);
  async function* batches() {
    for (let batch = first; batch; batch = await next()) {
      refuseOtherColumns(columns, describeColumns(batch));
      if (batch.numRows > 0) yield batch;
    }
  }
  yield* encode(format, first.schema, batches());
}

const describeColumns = ({ schema }: RecordBatch) => schema.fields.map(({ name, type }) => `${quote(name)} (${type})`);

function refuseOtherColumns(expected: readonly string[], actual: readonly string[]): void {
  for (let k = 0; k < Math.max(expected.length, actual.length); k++) {
    if (expected[k] === actual[k]) continue;
    throw new UnshuffleError(
      "SCHEMA_CONFLICT",
      `A batch has ${actual[k] ?? "no column"} where the first had ${expected[k] ?? "none"}. Give all batches one schema.`,
    );
  }
}
