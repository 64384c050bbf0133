import { open } from "node:fs/promises";
import type { Executor } from "../../src/exec/executor.js";
import { partRows, type Rewrite } from "../../src/table/source.js";
import { ByteWriter } from "../byte-writer.js";
import { syntaxOf } from "./chunks.js";
import { packRecords } from "./parcels.js";
import { commonStyle, reprintHead } from "./reprint.js";
import { type ColumnChange, editOf, rewriteTextTask } from "./rewrite-chunk.js";
import { codecOf } from "./scan/encoding.js";
import { chunksOf, type IndexedFile, readBytes, type TextFile } from "./scan/file.js";
import type { TextTable } from "./table.js";

/** One new file. Without a style, it is its one input with nothing else changed. */
interface Target {
  path: string;
  inputs: readonly IndexedFile[];
  style?: TextFile;
}

export function ownTargets({ files }: TextTable, paths: readonly string[]): Target[] {
  return paths.map((path, k) => ({ path, inputs: [files[k]] }));
}

export function reprintedTargets({ files }: TextTable, paths: readonly string[], delimiter?: string): Target[] {
  return paths.map((path, k) => {
    const inputs = paths.length === 1 ? files : [files[k]];
    return {
      path,
      inputs,
      style: commonStyle(
        inputs.map(({ file }) => file),
        delimiter,
      ),
    };
  });
}

export async function rewriteText(
  table: TextTable,
  change: Rewrite,
  targets: readonly Target[],
  executor: Executor,
): Promise<void> {
  const { moving, append, drop } = change;
  const chunks = chunksOf(table.files, partRows(1));
  const inboxes = await packRecords(table, chunks, change, executor);
  const targetOf = new Map(targets.flatMap((target) => target.inputs.map(({ file }) => [file, target])));
  const inputs = chunks.map((chunk, k) => {
    const style = targetOf.get(chunk.file)?.style;
    return { chunk, inbox: inboxes[k], decimal: table.decimal, style, moving, append, drop };
  });
  const outputs = executor.map("writing", rewriteTextTask, inputs)[Symbol.asyncIterator]();
  try {
    let next = 0;
    for (const target of targets) {
      const handle = await open(target.path, "w");
      try {
        await handle.writeFile(rewriteHead(target, change));
        for (; targetOf.get(chunks[next]?.file) === target; next++)
          await handle.writeFile((await outputs.next()).value);
      } finally {
        await handle.close();
      }
    }
  } finally {
    await outputs.return?.();
  }
}

function rewriteHead({ inputs: [first], style }: Target, columns: ColumnChange): Buffer {
  const loaded = codecOf(first.file.encoding).load(readBytes(first.file.path, 0, first.marks[0].offset));
  const { bytes, file } = style ? reprintHead(loaded, first.file, style) : { bytes: loaded, file: first.file };
  const out = new ByteWriter();
  syntaxOf(file).edit(editOf(file, columns), Buffer.alloc(0), 1, out).editor.head(bytes);
  return codecOf(file.encoding).store(out.finish());
}
