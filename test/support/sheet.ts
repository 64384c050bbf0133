// Plays the reviewer: reads a sheet with DuckDB, and saves one with decisions in it.
import { readFileSync, writeFileSync } from "node:fs";
import { literal, query } from "./duckdb.js";

export type Line = Record<string, string | null>;

export const linesOf = (path: string) =>
  query<Line>(`FROM read_csv(${literal(path)}, all_varchar = true, header = true, delim = ',', quote = '"')`);

export function saveLines(path: string, lines: Record<string, unknown>[], delimiter = ","): string {
  const cell = (value: unknown) => `"${String(value ?? "").replaceAll('"', '""')}"`;
  const rows = [Object.keys(lines[0]), ...lines.map(Object.values)];
  writeFileSync(path, rows.map((cells) => `${cells.map(cell).join(delimiter)}\r\n`).join(""));
  return path;
}

/** Every true way to say that the row owns the record of this number. */
export function truthfulAnswers(line: Line, record: number): string[] {
  const named = {
    keep: line.row,
    accept: line.source_row,
    1: line.candidate_1_row,
    2: line.candidate_2_row,
    3: line.candidate_3_row,
  };
  const direct = Object.entries(named).flatMap(([answer, row]) => (row === String(record) ? answer : []));
  return [...direct, `row ${record}`, ...(direct.length === 0 ? ["wrong"] : [])];
}

/** Each threshold that a page lists, with the re-matches that it promises. */
export function thresholdsIn(page: string): number[][] {
  const section = readFileSync(page, "utf8").split('id="thresholds"')[1].split("</section>")[0];
  return [...section.matchAll(/<td class="text">([\d.]+).*?<td>(\d+)<\/td>/gs)].map(([, ...cells]) =>
    cells.map(Number),
  );
}
