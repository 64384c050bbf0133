import { randomUUID } from "node:crypto";
import type { Executor, Task } from "../../src/exec/executor.js";
import { putValue } from "../../src/exec/scratch.js";
import { type ColumnOrigin, type ColumnRequest, partRows, type Staged } from "../../src/table/source.js";
import { type Reading, readColumns } from "./column.js";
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
      const name = `${key}/${k}@${chunk.firstRow}`;
      const { tally } = column;
      if (column.reading.asText) {
        return { origin: { in: "scratch", categories: putValue(scratch, name, column.categories()) }, tally };
      }
      scratch.put(name, column.values);
      return { origin: { in: "scratch", numbers: name }, tally };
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
  const readingOf = ({ kind, decimal, dateOrder }: Verdict, k: number): Reading => {
    return { name: requests[k].name, asText: kind === "category", decimal, dateOrder, na: table.na };
  };

  const guesses = requests.map((request) => judge(request, table.sampleOf(request.name), table.context));
  const columns = await readAll(chunks, guesses.map(readingOf), executor);
  const tallies = columns.map((parts) => parts.map(({ tally }) => tally).reduce(mergeTallies, emptyTally()));
  table.learn(tallies.filter((_, k) => requests[k].as !== "category"));
  const verdicts = requests.map((request, k) => judge(request, tallies[k], table.context));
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
      columns: columns.map((parts) => parts[part].origin),
    })),
    warnings: [...table.warnings, ...verdicts.flatMap(({ warning }) => warning ?? [])],
  };
}

function differ(guess: Verdict, verdict: Verdict, { traits }: Tally): boolean {
  if (guess.kind !== verdict.kind) return true;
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
