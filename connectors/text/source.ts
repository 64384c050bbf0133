import type { RecordTable } from "../../src/table/source.js";
import { ownTargets, reprintedTargets, rewriteText } from "./rewrite.js";
import { stageText } from "./stage.js";
import type { TextSource, TextTable } from "./table.js";
import type { ArrowView } from "./to-arrow.js";

export function textSource(table: TextTable): TextSource {
  return {
    text: table,
    columnNames: table.names,
    stage: (requests, executor) => stageText(table, requests, executor),
    rowCounts: async () => table.files.map(({ marks }) => marks[marks.length - 1].row),
    ...arrowViewOf(table),
    verbatim: (columns) => arrowViewOf(table, columns),
    rewrite: (change, paths, executor) => rewriteText(table, change, ownTargets(table, paths), executor),
    reprint: (change, paths, executor, delimiter) =>
      rewriteText(table, change, reprintedTargets(table, paths, delimiter), executor),
  };
}

function arrowViewOf(table: TextTable, verbatim?: readonly string[]): RecordTable {
  let view: Promise<ArrowView> | undefined;
  const arrow = () => (view ??= import("./to-arrow.js").then(({ ArrowView }) => new ArrowView(table, verbatim)));
  return {
    schema: async (columns = table.names) => (await arrow()).schema(columns),
    async *batches(columns = table.names) {
      yield* (await arrow()).batches(columns);
    },
  };
}
