import { UnshuffleError } from "../../src/base/errors.js";
import type { OpenOptions, TextOptions } from "../../src/base/options.js";
import type { Connector } from "../../src/table/source.js";
import { Keys } from "./jsonl/keys.js";
import { JsonlRows } from "./jsonl/rows.js";
import { JSON_SPELLING } from "./jsonl/syntax.js";
import { codecOf, detectEncoding } from "./scan/encoding.js";
import { type IndexedFile, readBytes } from "./scan/file.js";
import { indexFile } from "./scan/index-file.js";
import { textSource } from "./source.js";
import { TextTable } from "./table.js";

/** The columns are all the keys of all the files. */
export const jsonl: Connector<OpenOptions> = {
  async open(paths, options) {
    const keys = new Keys();
    const opened = [];
    for (const path of paths) opened.push(await openFile(path, keys, options));
    if (keys.names.length === 0) keys.names.push(...(options.columnsIfEmpty ?? []));
    if (keys.names.length === 0)
      throw new UnshuffleError("CORRUPT_INPUT", `${paths[0]} is empty. Check the step that wrote it.`);
    // JSON's own numbers have a decimal point, whatever the option says.
    const settings: TextOptions = { ...options, decimal: "." };
    const warnings = opened.flatMap(({ warnings }) => warnings);
    return textSource(TextTable.sample(opened, warnings, settings));
  },

  async *encode(schema, batches) {
    const { printBatches } = await import("./from-arrow.js");
    const keys = schema.fields.map(({ name }) => `${JSON.stringify(name)}:`);
    yield* printBatches(batches, JSON_SPELLING, (cells) => `{${cells.map((cell, k) => keys[k] + cell).join()}}`);
  },
};

/** Enough to see a byte-order mark and the first colon. */
const HEAD_BYTES = 1024;

async function openFile(path: string, keys: Keys, options: OpenOptions) {
  const head = readBytes(path, 0, HEAD_BYTES);
  const { encoding: assumed, markLength } = detectEncoding(head, options.encoding);
  const spaced = /^[^:]*: /.test(codecOf(assumed).load(head).toString("latin1"));
  const source = { path, encoding: assumed };
  const rowsOf = (bytes: Buffer, firstLine: number, final: boolean) =>
    new JsonlRows(source, keys, bytes, firstLine, final);
  const { marks, encoding, warnings } = await indexFile(
    source,
    { offset: markLength, line: 1, row: 0 },
    rowsOf,
    options,
  );
  // Every file shares the list of names, which is complete once the last is read.
  const file: IndexedFile["file"] = { path, encoding, names: keys.names, dialect: { format: "jsonl", spaced } };
  return { file, marks, warnings };
}
