import { open } from "node:fs/promises";
import type { RecordBatch, Schema } from "apache-arrow";
import { FORMATS, type Format, type OpenOptions } from "../base/options.js";
import type { Connector, Source } from "../table/source.js";

export { FORMATS, type Format };

const EXTENSIONS: Record<Format, readonly string[]> = {
  parquet: ["parquet", "parq", "pq"],
  arrow: ["arrow", "feather", "ipc"],
  arrows: ["arrows"],
  csv: ["csv", "txt"],
  tsv: ["tsv", "tab"],
  jsonl: ["jsonl", "ndjson", "json"],
};

const SIGNATURES = [
  ["parquet", "PAR1"],
  ["parquet", "PARE"],
  ["arrow", "ARROW1"],
  ["arrows", "\xff\xff\xff\xff"],
  ["gzip", "\x1f\x8b"],
  ["zip", "PK\x03\x04"],
  ["jsonl", '{"'],
] as const;

export const DELIMITERS: Partial<Record<Format, string>> = { csv: ",", tsv: "\t" };

export const isText = (format: Format) => format === "csv" || format === "tsv" || format === "jsonl";
/** `.parquet.gz` names the codec inside the file. */
export const isGzipName = (name: string) => /(?<!\.parquet)\.gz$/i.test(name);
export const isZipName = (name: string) => /\.zip$/i.test(name);

/** Extensions that notes and reports bear as often as tables do. */
export const isDoubtfulName = (name: string) => /\.(txt|json)(\.gz)?$/i.test(name);

/** Without the dot, and before any codec. Empty where there is none. */
export function extensionOf(name: string): string {
  return (
    /\.([a-z]\w*)$/i.exec(name.replace(/\.gz$|(?<=\.parquet)\.(gzip|snappy|zstd?)$/i, ""))?.[1].toLowerCase() ?? ""
  );
}

export function formatOfName(name: string): Format | undefined {
  return FORMATS.find((format) => EXTENSIONS[format].includes(extensionOf(name)));
}

/** The name that a file takes when it is written in another format. */
export function renamedTo(format: Format, name: string): string {
  // Spark puts the codec before the extension.
  const stem = formatOfName(name) ? name.replace(/(\.(snappy|zstd|gz|lz4|br))?\.(?!gz$)\w+(\.gz)?$/i, "") : name;
  return `${stem}.${EXTENSIONS[format][0]}`;
}

/** What a file's first bytes say that it is. CSV has no such sign. */
export async function sniff(path: string): Promise<Format | "gzip" | "zip" | undefined> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(8)).finally(() => file.close());
  return signatureOf(buffer);
}

export function signatureOf(head: Buffer): Format | "gzip" | "zip" | undefined {
  const start = head.toString("latin1", 0, 8);
  return SIGNATURES.find(([, signature]) => start.startsWith(signature))?.[0];
}

export async function openSource(format: Format, paths: readonly string[], options: OpenOptions): Promise<Source> {
  return (await CONNECTORS[format]()).open(paths, options);
}

export async function* encode(
  format: Format,
  schema: Schema,
  batches: AsyncIterable<RecordBatch>,
): AsyncIterable<Uint8Array> {
  yield* (await CONNECTORS[format]()).encode(schema, batches, { layout: format === "arrows" ? "stream" : "file" });
}

/** On demand: loading them all would take longer than repairing a small file. */
const CONNECTORS: Record<Format, () => Promise<Connector<OpenOptions & { layout?: "file" | "stream" }>>> = {
  parquet: async () => (await import("../../connectors/parquet/index.js")).parquet,
  arrow: async () => (await import("../../connectors/arrow/ipc/index.js")).arrow,
  arrows: async () => (await import("../../connectors/arrow/ipc/index.js")).arrow,
  csv: async () => (await import("../../connectors/text/csv.js")).csv,
  tsv: async () => (await import("../../connectors/text/csv.js")).tsv,
  jsonl: async () => (await import("../../connectors/text/jsonl.js")).jsonl,
};
