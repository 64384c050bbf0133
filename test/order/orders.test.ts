import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { Orders } from "../../src/order/orders.js";
import { fitFilter, whiten } from "../../src/order/whiten.js";
import { categoriesFrom } from "../../src/table/categories.js";
import type { Side } from "../../src/table/side.js";
import { range } from "../support/simulate.js";

const NO_COLUMNS = { fields: [], columns: [] };

test.each([2, 10, 11, 99, 101, 1234])("%i row numbers come in the order of their text", (rowCount) => {
  const [fromZero, fromOne] = new Orders("right", { rowCount, ...NO_COLUMNS }).special();
  const sorted = (first: number) => range(rowCount).sort((a, b) => (`${a + first}` < `${b + first}` ? -1 : 1));
  expect([[...fromZero.owners()], [...fromOne.owners()]]).toEqual([sorted(0), sorted(1)]);
});

test("a column's sorts are those of the usual tools, with ties kept in order", () => {
  const names = ["b", "É", null, "a", "B", "b", "f"];
  const side: Side = { rowCount: 7, fields: [{ name: "name", kind: "text" }], columns: [categoriesFrom(names)] };
  const orders = new Orders("right", side).simple().map((order) => [...order.owners()].join(""));
  const [bytes, nullLast, caseless, dictionary, descending, flipped] = [
    "2430561",
    "4305612",
    "2304561",
    "2305416",
    "1605342",
    "1650342",
  ];
  expect(orders).toEqual(expect.arrayContaining([bytes, nullLast, caseless, dictionary, descending, flipped]));
});

test("whitening recovers the shocks of an autoregression, and leaves noise alone", () => {
  const random = new Random(1);
  const shocks = Float32Array.from(range(4000), () => random.normal());
  const series = shocks.slice();
  for (let row = 2; row < series.length; row++) series[row] += 1.2 * series[row - 1] - 0.4 * series[row - 2];
  const errors = whiten(series, fitFilter(series)).map((error, row) => Math.abs(error - shocks[row]) || 0);
  expect(Math.max(...errors)).toBeLessThan(0.25);
  expect(fitFilter(shocks)).toHaveLength(0);
});
