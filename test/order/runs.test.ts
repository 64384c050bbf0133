import { expect, test } from "vitest";
import { wanders } from "../../src/order/runs.js";

const slipAt = (offsets: number[]) => offsets.map((offset, k) => ({ start: 50 * k, end: 50 * k + 50, offset }));

test("a delay that varies is told from rows that were lost one by one", () => {
  expect(wanders([slipAt([-1, -2, -1, -3]), slipAt([-1, -2, -1])])).toBe(true);
  expect(wanders([slipAt([-1, -2, -3, -4, -5, -7, -8, -9])])).toBe(false);
  expect(wanders([slipAt([3])])).toBe(false);
});
