// `repair` with a window: from a pipe or from files, to standard output as the rows come, or to one file.
import { createReadStream } from "node:fs";
import { addAbortSignal, Readable, type Transform } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { RecordBatch } from "apache-arrow";
import { UnshuffleError, type Warning } from "../../base/errors.js";
import { checkTextOptions, type Format, type RepairOptions } from "../../base/options.js";
import { InlineExecutor } from "../../exec/inline-executor.js";
import { fileFormat, isFolderOutput, streamFormat } from "../../io/destination.js";
import { attempt, quote } from "../../io/failure.js";
import { STANDARD_STREAM } from "../../io/find-inputs.js";
import { finishFingerprint, type ReportFile, reportFile, startFingerprint } from "../../io/fingerprint.js";
import { DELIMITERS, formatOfName, isGzipName, isText, signatureOf } from "../../io/formats.js";
import { refuseStandardOutputToInput } from "../../io/output-guard.js";
import { standardOutput } from "../../io/outputs.js";
import { save } from "../../io/save.js";
import { Stage } from "../../io/stage.js";
import { streamOf } from "../../io/unpack.js";
import type { Report } from "../../report/report.js";
import type { Backlog } from "../../table/backlog.js";
import { encodeAll } from "../batches.js";
import type { Job } from "../job.js";
import { claimReports } from "../report-files.js";
import type { Stopwatch } from "../stopwatch.js";
import { pump } from "../window/pump.js";
import type { Totals } from "../window/totals.js";
import type { WindowOptions } from "../window/window.js";

type Options = RepairOptions & WindowOptions;

/** The bytes of one text, which keeps its spelling, or else Arrow batches. */
interface Incoming {
  format: Format;
  items: AsyncIterable<unknown>;
  textName?: string;
  warnings?: Warning[];
  describe?(): Promise<ReportFile[]>;
}

export async function repairInWindow(job: Job, options: Options, stopwatch: Stopwatch): Promise<Report> {
  const { output, outputFormat, signal } = options;
  if (isFolderOutput(output, outputFormat, job.inputs))
    throw unfit("writes one file, or standard output. Name a file.");
  const isPiped = output === STANDARD_STREAM;
  if (isPiped && options.report === output) throw unfit("needs standard output for the table. Give the report a path.");
  if (isPiped) refuseStandardOutputToInput(job.inputs);
  const draft = isPiped ? undefined : await job.outputs.claim(output);
  const writeReports = await claimReports(options, job.outputs);
  const formatFor = (input: Format) =>
    isPiped ? streamFormat(outputFormat ?? input) : fileFormat(output, outputFormat);
  const [{ stats, path }, ...others] = job.inputs.files;
  const isPipe = others.length === 0 && (path === STANDARD_STREAM || !stats.isFile());
  const incoming = isPipe ? await fromPipe(path, formatFor, options) : await fromFiles(job, formatFor, options);

  const backlogFor = await backlogsFor(incoming, options);
  let totals: Totals | undefined;
  const stage: Transform = new Stage(signal, async (ports) => {
    totals = await pump(ports, backlogFor, options, stage);
  });
  let fingerprint = "";
  await pipeline(
    Readable.from(incoming.items, { highWaterMark: 1 }),
    stage,
    async (items: AsyncIterable<Uint8Array>) => {
      const bytes = incoming.textName ? items : encodeAll(formatFor(incoming.format), items);
      fingerprint = await attempt(`write ${quote(output)}`, () =>
        draft ? save(draft.staged, bytes, { gzip: isGzipName(output), signal }) : send(bytes),
      );
    },
  );

  const done = totals as Totals;
  const rows = Object.values(done.counts).reduce((sum, count) => sum + count);
  const outputs = [reportFile(output, rows, fingerprint, incoming.textName ? checkTextOptions(options) : {})];
  const report = done.report(stopwatch.timings(), {
    inputs: await incoming.describe?.(),
    outputs,
    warnings: incoming.warnings,
  });
  await writeReports({ report });
  return report;
}

const unfit = (problem: string) => new UnshuffleError("INVALID_OPTION", `The option window ${problem}`);

async function backlogsFor(
  { format, textName }: Incoming,
  options: Options,
): Promise<(first?: unknown) => Backlog<object>> {
  if (textName) {
    const { TextBacklog } = await import("../../../connectors/text/backlog.js");
    return () => new TextBacklog(textName, DELIMITERS[format], checkTextOptions(options));
  }
  const { BatchBacklog } = await import("../../../connectors/arrow/backlog.js");
  return (first) => new BatchBacklog((first as RecordBatch).schema);
}

async function fromPipe(
  path: string,
  formatFor: (input: Format) => Format,
  { inputFormat, signal }: Options,
): Promise<Incoming> {
  const name = path === STANDARD_STREAM ? "standard input" : path;
  const { head, items } = await peek(streamOf(path), signal);
  const format = inputFormat ?? formatOfName(path) ?? signatureOf(head) ?? "csv";
  if (format === "arrows" || (format === "arrow" && signatureOf(head) === "arrows")) {
    const { readIpcStream } = await import("../../../connectors/arrow/ipc/read-stream.js");
    return { format: "arrows", items: readIpcStream(items, name) };
  }
  if (format === "gzip" || format === "zip" || signatureOf(head) === "gzip")
    throw unfit("reads no packed pipe. Unpack it on the way, as zcat does.");
  if (!isText(format))
    throw unfit(`cannot read ${format} from a pipe, because its index comes last. Name the file, or send arrows.`);
  if (formatFor(format) !== format)
    throw unfit(
      `keeps a pipe of ${format} as ${format}, because later rows may change a column's type. Convert it afterwards.`,
    );
  return { format, items, textName: name };
}

/** Enough for any format's signature. */
const HEAD_BYTES = 6;

async function peek(chunks: Readable, signal?: AbortSignal) {
  const iterator: AsyncIterator<Buffer> = (signal ? addAbortSignal(signal, chunks) : chunks)[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
    head = Buffer.concat([head, next.value]);
    if (head.length >= HEAD_BYTES) break;
  }
  async function* items() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, items: items() };
}

async function fromFiles(job: Job, formatFor: (input: Format) => Format, options: Options): Promise<Incoming> {
  const { format, members, source, stored, textOptions, warnings } = await job.reader.open(await job.reader.unpack());
  const describe = async () => {
    const hashes = options.report
      ? await job.fingerprints(
          members.map(({ path }) => path),
          new InlineExecutor(),
        )
      : [];
    const rows = await source.rowCounts();
    return hashes.map((hash, k) => reportFile(members[k].name, rows[k], hash, textOptions));
  };
  const common = { format, warnings, describe };
  if (isText(format) && formatFor(format) === format && members.length === 1 && source === stored) {
    return { ...common, items: createReadStream(members[0].path), textName: members[0].name };
  }
  async function* items() {
    yield (await import("../../../connectors/arrow/batch.js")).emptyBatch(await source.schema());
    yield* source.batches();
  }
  return { ...common, items: items() };
}

/** Returns the fingerprint. */
async function send(bytes: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = startFingerprint();
  async function* hashed() {
    for await (const piece of bytes) {
      hash.update(piece);
      yield piece;
    }
  }
  await pipeline(hashed, standardOutput());
  return finishFingerprint(hash);
}
