// Two-sided tables whose right links are known. Row `id` should hold the record with that `r_id`, and neither is evidence.
import { Readable } from "node:stream";
import { Random } from "../../src/base/random.js";
import { type Report, repairStream, type TableOptions } from "../../src/index.js";
import { range } from "./simulate.js";

export type Row = Record<string, unknown>;
export const SIDES = { right: "r_*", ignore: "id,r_id", threads: 1 };
export const DAY = 86_400_000;

/** Right-hand columns start with `r_`. */
export function joined(count: number, makeRow: (random: Random, id: number) => Row, seed = 1): Row[] {
  const random = new Random(seed);
  return range(count).map((id) => ({ id, ...makeRow(random, id), r_id: id }));
}

export function word(random: Random, letters = "bdfgklmnprstvzaeiou", length = 7): string {
  const alphabet = [...letters];
  return range(length)
    .map(() => alphabet[random.below(alphabet.length)])
    .join("");
}

/** Row k gets the record of row `sources[k]`. */
export function holding(rows: Row[], sources: number[]): Row[] {
  const recordOf = (row: Row) => Object.fromEntries(Object.entries(row).filter(([name]) => name.startsWith("r_")));
  return rows.map((row, k) => ({ ...row, ...recordOf(rows[sources[k]]) }));
}

/** This many rows pass their records round. */
export function shuffled(rows: Row[], count: number, seed = 7): Row[] {
  const sources = range(rows.length);
  const ring = new Random(seed).shuffle(range(rows.length)).slice(0, count);
  for (const [k, row] of ring.entries()) sources[row] = ring[(k + 1) % count];
  return holding(rows, sources);
}

/** As a join on this key leaves the table. */
export function tied(rows: Row[], keyOf: (row: Row) => unknown, seed = 7): Row[] {
  const [random, sources, groups] = [new Random(seed), range(rows.length), new Map<unknown, number[]>()];
  for (const [k, row] of rows.entries()) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), k]);
  for (const group of groups.values())
    for (const [k, source] of random.shuffle([...group]).entries()) sources[group[k]] = source;
  return holding(rows, sources);
}

export async function repaired(rows: Row[], options: Partial<TableOptions> = {}) {
  let report!: Report;
  const stage = repairStream({ ...SIDES, ...options }).on("report", (it) => {
    report = it;
  });
  const output: Row[] = await Readable.from(rows).pipe(stage).toArray();
  const isRight = (row: Row) => row.r_id === row.id;
  const count = (test: (before: Row, after: Row) => unknown) => rows.filter((row, k) => test(row, output[k])).length;
  return {
    report,
    output,
    said: report.evidence.map(({ description }) => description).join("; "),
    wrong: count((before) => !isRight(before)),
    fixed: count((before, after) => !isRight(before) && isRight(after)),
    flagged: count((before, after) => !isRight(before) && after.link_mismatch),
    broken: count((before, after) => isRight(before) && !isRight(after)),
    trusted: count((_, after) => !isRight(after) && Number(after.link_confidence) >= 0.9),
  };
}
