// Copies some records of a text table, cell for cell, into a small file of their own, and opens such a file.
import { randomUUID } from "node:crypto";
import type { TextOptions } from "../../src/base/options.js";
import type { Executor } from "../../src/exec/executor.js";
import { getValue, putValue } from "../../src/exec/scratch.js";
import type { Plan } from "../../src/table/plan.js";
import { partRows, type Source } from "../../src/table/source.js";
import { ByteWriter } from "../byte-writer.js";
import { syntaxOf } from "./chunks.js";
import { packRecordsTask, translate } from "./parcels.js";
import { commonStyle } from "./reprint.js";
import { codecOf } from "./scan/encoding.js";
import { bytesOf, chunksOf, type TextFile } from "./scan/file.js";
import { indexFile } from "./scan/index-file.js";
import { textSource } from "./source.js";
import { TextTable } from "./table.js";

/** The extract has no header, and nothing about it is left to detection. */
export type ExtractStyle = Pick<TextFile, "encoding" | "dialect">;

export function styleOfExtract({ files }: TextTable): ExtractStyle {
  const { encoding, dialect } = commonStyle(files.map(({ file }) => file));
  return { encoding, dialect: dialect.format === "csv" ? { ...dialect, trailing: 0, headerStart: 0 } : dialect };
}

/** The records that the plan pulls, in order. A CSV line starts with a 0, since readers skip a line of empty cells. */
export async function* extract(table: TextTable, moving: readonly string[], pulls: Plan, executor: Executor) {
  const style = { ...table.files[0].file, ...styleOfExtract(table) };
  const { dialect } = style;
  const [opening, closing] = dialect.format === "csv" ? ["0", "\n"] : ["{", "}\n"];
  const leads = moving.map((name) =>
    dialect.format === "csv" ? dialect.delimiter : bytesOf(`,${JSON.stringify(name)}:`, style),
  );
  const plan = putValue(executor.scratch, `extract-${randomUUID()}`, { pulls, firstRows: [0] });
  const inputs = chunksOf(table.files, partRows(1)).map((chunk) => ({ chunk, moving, plan }));
  for await (const [sent] of executor.map("saving", packRecordsTask, inputs)) {
    if (!sent) continue;
    const { bytes, borders } = translate(getValue(executor.scratch, sent.parcel), style, moving);
    const out = new ByteWriter(bytes.length);
    for (let cell = 0; cell + 1 < borders.length; ) {
      out.latin1(opening);
      let isFirst = dialect.format === "jsonl";
      for (const lead of leads) {
        const [start, end] = [borders[cell], borders[++cell]];
        if (start === end && dialect.format === "jsonl") continue;
        out.latin1(isFirst ? lead.slice(1) : lead);
        out.copy(bytes, start, end);
        isFirst = false;
      }
      out.latin1(closing);
    }
    yield codecOf(style.encoding).store(out.finish());
  }
}

export async function openExtract(
  path: string,
  style: ExtractStyle,
  moving: readonly string[],
  options: TextOptions,
): Promise<Source> {
  // Longer than any of the names, and so none of them.
  const leading = style.dialect.format === "csv" ? [`${moving.join()},`] : [];
  const file = { path, ...style, names: [...leading, ...moving] };
  const { marks } = await indexFile(file, { offset: 0, line: 1, row: 0 }, syntaxOf(file).rows, {});
  return textSource(TextTable.sample([{ file, marks }], [], options));
}
