import type { OpenOptions } from "../../src/base/options.js";
import type { Connector } from "../../src/table/source.js";
import { matchColumns } from "./csv/match-columns.js";
import { openCsvFiles } from "./csv/open.js";
import { csvSpelling } from "./csv/syntax.js";
import { textSource } from "./source.js";
import { TextTable } from "./table.js";

export const csv = delimitedBy(",");
export const tsv = delimitedBy("\t");

/** A file that is read shows its own delimiter, whatever it is named. */
function delimitedBy(usual: string): Connector<OpenOptions> {
  return {
    async open(paths, options) {
      const opened = await openCsvFiles(paths, usual, options);
      const files = opened.map(({ file, marks }) => ({ file: matchColumns(file, opened[0].file), marks }));
      const warnings = opened.flatMap(({ warnings }) => warnings);
      return textSource(TextTable.sample(files, warnings, options));
    },

    async *encode(schema, batches) {
      const spelling = csvSpelling({ delimiter: usual, escape: '"', quoting: "none" }, ".");
      const { printBatches } = await import("./from-arrow.js");
      yield Buffer.from(`${schema.fields.map(({ name }) => spelling.text(name)).join(usual)}\n`);
      // A row of nulls would otherwise be a blank line, which readers skip.
      yield* printBatches(batches, spelling, (cells) => (cells.some(Boolean) ? "" : '""') + cells.join(usual));
    },
  };
}
