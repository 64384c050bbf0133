import { expect, test } from "vitest";
import { readSeries } from "../../src/exec/series.js";
import { decide } from "../../src/method/decide.js";
import type { NamedModel as Model } from "../../src/method/named/fit.js";
import { fitNamed } from "../../src/method/named/fit.js";
import { scoreNamed } from "../../src/method/named/score.js";
import { tableFor, trainingTable } from "../../src/method/named/table.js";
import { propose } from "../../src/method/propose.js";
import { plant, shuffled } from "../support/auto.js";
import { range } from "../support/simulate.js";
import { tableOf } from "../support/table.js";

const OPTIONS = { response: "y*", predictors: "x*" };
const { columns, holds } = plant({ rows: 2000, responses: 3, sigma: 0.05 }, shuffled(0.05));

async function savedModel(): Promise<Model> {
  const { table, options, executor } = await tableOf(columns, OPTIONS);
  const model = await fitNamed(await trainingTable(table, options, executor), executor);
  const text = JSON.stringify(model, (_, value) => (value instanceof Float64Array ? { numbers: [...value] } : value));
  return JSON.parse(text, (_, value) => (value?.numbers ? Float64Array.from(value.numbers) : value));
}

/** Row k of the batch has the predictors of `lefts[k]` and the responses of `rights[k]`. */
async function linksOf(model: Model, lefts: number[], rights = lefts) {
  const batch = Object.entries(columns).map(([name, values]) => [
    name,
    Float64Array.from(name.startsWith("x") ? lefts : rights, (row) => values[row]),
  ]);
  const { table, options, executor } = await tableOf(Object.fromEntries(batch), OPTIONS);
  const laidOut = await tableFor(model, table, executor);
  return { links: await propose(laidOut, await scoreNamed(model, laidOut, executor), executor), options, executor };
}

test("a model that went through JSON repairs batches of 0, 1 and 10 rows", async () => {
  const model = await savedModel();
  const right = range(2000).filter((row) => holds[row] === row);
  for (const order of [[], [0], [0, 1, 7, 3, 4, 5, 6, 2, 8, 9]]) {
    const { links, options, executor } = await linksOf(
      model,
      right.slice(0, order.length),
      order.map((k) => right[k]),
    );
    const { rows, counts } = await decide(links, options, executor);
    expect([...readSeries(executor.scratch, rows.sourceRow, 0, order.length)]).toEqual(order);
    expect(counts.kept).toBe(order.filter((to, from) => to === from).length);
  }
});

test("the same links can be decided under several policies, and give reasons", async () => {
  const { links, options, executor } = await linksOf(await savedModel(), range(2000));
  const free = await decide(links, options, executor);
  const capped = await decide(links, { ...options, maxMoves: 10 }, executor);
  const changed = ({ rows }) => readSeries(executor.scratch, rows.sourceRow, 0, 2000).filter((to, row) => to !== row);
  expect(changed(free).length).toBeGreaterThan(80);
  expect(changed(capped).length).toBe(10);

  const [row, holder] = [free.moves.rows[0], free.moves.sources[0]].map((it) => links.rows.indexOf(it));
  const total = (record: number) =>
    links.suspects.witness.reasons(row, record).reduce((sum, it) => sum + it.logRatio, 0);
  expect(total(holder)).toBeGreaterThan(3);
  expect(total(row)).toBeLessThan(0);
  expect(free.evidence.map(({ columns }) => columns[0]).sort()).toEqual(["y0", "y1", "y2"]);
});
