import { randomUUID } from "node:crypto";
import type { Executor, Task } from "../../src/exec/executor.js";
import { type ColumnOrigin, type ColumnRequest, NULL_COLUMN, partRows, type Staged } from "../../src/table/source.js";
import { storeColumn } from "../../src/table/store-column.js";
import { type Reading, readColumns } from "./column.js";
import { inferKinds, warnOfUnsettled } from "./infer.js";
import { type Chunk, chunksOf } from "./scan/file.js";
import { emptyTally, mergeTallies, type Tally, Trait } from "./scan/traits.js";
import type { TextTable } from "./table.js";
import { judge, type Verdict } from "./verdict.js";

interface StagedColumn {
  origin: ColumnOrigin;
  tally: Tally;
}

export const stageTextTask: Task<{ chunk: Chunk; readings: Reading[]; key: string }, StagedColumn[]> = {
  name: "stage-text",
  run({ chunk, readings, key }, scratch) {
    return readColumns(chunk, readings).map((column, k): StagedColumn => {
      const values = column.reading.asText ? column.categories() : column.values;
      return { origin: storeColumn(scratch, `${key}/${k}@${chunk.firstRow}`, values), tally: column.tally };
    });
  },
};

/**
 * Reads each column as its first rows suggest, and tallies what all its rows hold.
 * Only a column that then proves to be something else is read a second time.
 */
export async function stageText(
  table: TextTable,
  requests: readonly ColumnRequest[],
  executor: Executor,
): Promise<Staged> {
  const chunks = chunksOf(table.files, partRows(requests.length)).filter(({ rowCount }) => rowCount > 0);
  const readingOf = ({ kind, only, decimal, dateOrder }: Verdict, k: number): Reading => {
    return { name: requests[k].name, asText: kind === "category", only, decimal, dateOrder, na: table.na };
  };

  const guesses = judgeAll(
    requests,
    requests.map(({ name }) => table.sampleOf(name)),
    table,
  );
  const columns = await readAll(chunks, guesses.map(readingOf), executor);
  const tallies = columns.map((parts) => parts.map(({ tally }) => tally).reduce(mergeTallies, emptyTally()));
  table.learn(tallies.filter((_, k) => ["number", "either"].includes(requests[k].as)));
  const verdicts = judgeAll(requests, tallies, table);
  for (const { problem } of verdicts) if (problem) throw problem;

  const misread = [...requests.keys()].filter((k) => differ(guesses[k], verdicts[k], tallies[k]));
  const again = await readAll(
    chunks,
    misread.map((k) => readingOf(verdicts[k], k)),
    executor,
  );
  for (const [place, k] of misread.entries()) columns[k] = again[place];

  return {
    rowCount: chunks.reduce((sum, { rowCount }) => sum + rowCount, 0),
    kinds: verdicts.map(({ kind }) => kind),
    parts: chunks.map(({ firstRow, rowCount }, part) => ({
      firstRow,
      rowCount,
      columns: columns.map((parts, k) => (verdicts[k].kind === "opaque" ? NULL_COLUMN : parts[part].origin)),
    })),
    warnings: [
      ...table.warnings,
      ...verdicts.flatMap((verdict, k) => verdict.warning ?? warnOfUnsettled(requests[k].name, verdict) ?? []),
    ],
  };
}

function judgeAll(
  requests: readonly ColumnRequest[],
  tallies: readonly Tally[],
  { context, files }: TextTable,
): Verdict[] {
  const inferred = inferKinds(tallies, context);
  // JSON's decimal point binds its numbers, and not its strings.
  const ofStrings =
    files[0].file.dialect.format === "jsonl" &&
    inferKinds(tallies, { ...context, options: { ...context.options, decimal: undefined } });
  return requests.map((request, k) => {
    if (request.as !== "any") return judge(request, tallies[k], context);
    return ofStrings && !(tallies[k].traits & Trait.unquoted) ? ofStrings[k] : inferred[k];
  });
}

function differ(guess: Verdict, verdict: Verdict, { traits }: Tally): boolean {
  if (verdict.kind === "opaque") return false;
  if (guess.kind !== verdict.kind || guess.only !== verdict.only) return true;
  if (verdict.kind === "category") return false;
  if (guess.decimal !== verdict.decimal && traits & (Trait.pointOrGroup | Trait.commaOrGroup)) return true;
  return guess.dateOrder !== verdict.dateOrder && (traits & Trait.dayOrMonth) !== 0;
}

/** By column, then by chunk. */
async function readAll(chunks: Chunk[], readings: Reading[], executor: Executor): Promise<StagedColumn[][]> {
  const columns = readings.map((): StagedColumn[] => []);
  if (readings.length === 0) return columns;
  const key = `text-${randomUUID()}`;
  const inputs = chunks.map((chunk) => ({ chunk, readings, key }));
  for await (const staged of executor.map("reading", stageTextTask, inputs)) {
    for (const [k, column] of staged.entries()) columns[k].push(column);
  }
  return columns;
}
