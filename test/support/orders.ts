import { Random } from "../../src/base/random.js";
import { range, shuffleSome } from "./simulate.js";

/** Fits `orders` exactly, so the published search restores every record. */
export const ORDER_MODEL = {
  response: "total",
  predictors: "items,weight",
  carry: "receipt",
  method: "fast",
  threads: 1,
} as const;

export const ORDER_FLAGS = "-y total -x items,weight --carry receipt --method fast --quiet".split(" ");

/** A joined table in which order `id` should hold receipt `r<id>`, and about one in twenty holds another's. */
export function orders(count: number, seed = 1) {
  const random = new Random(seed);
  const left = range(count).map((id) => ({ id, items: 1 + random.below(9), weight: random.below(2 ** 20) / 64 }));
  const right = left.map(({ id, items, weight }) => ({ total: 3 + 100 * items + weight / 2, receipt: `r${id}` }));
  const holds = shuffleSome(count, 0.05, random);
  return left.map((row) => ({ ...row, ...right[holds[row.id]] }));
}

/** For rows whose cells need no quotes. */
export function csvOf(rows: readonly object[]): string {
  return `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join()).join("\n")}\n`;
}

/** The ids of the rows that hold another order's receipt. */
export function mislinked(rows: readonly Record<string, unknown>[]): number[] {
  return rows.filter(({ id, receipt }) => receipt !== `r${id}`).map(({ id }) => Number(id));
}
