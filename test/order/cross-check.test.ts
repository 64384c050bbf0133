import { expect, test } from "vitest";
import { holds, standsOut } from "../../src/order/cross-check.js";

/** Seven standard deviations. */
const BAR = 24.5;

function standsAmong(rivalAt: (offset: number) => number, support: number): boolean {
  const evidence = { along: (_start, _end, offset) => Float64Array.of(offset === 32 ? support : rivalAt(offset)) };
  return holds(standsOut({ start: 0, end: 100, offset: 32 }, BAR), evidence);
}

/** Steps as large as those of independent values with a standard deviation of 4. */
const jagged = (mean: number) => (offset: number) => mean + (offset % 2 ? -4 : 4) / Math.SQRT2;

test("where wrong offsets have evidence, a run is measured against their spread", () => {
  expect([standsAmong(jagged(20), 47), standsAmong(jagged(20), 49)]).toEqual([false, true]);
  expect([standsAmong(jagged(-3), 24), standsAmong(jagged(-3), 26)]).toEqual([false, true]);
});

test("where they lose evidence, a clear lead is enough", () => {
  expect([standsAmong(jagged(-5), 9), standsAmong(jagged(-5), 11)]).toEqual([false, true]);
});

test("a daily cycle among the offsets does not count as luck", () => {
  expect(standsAmong((offset) => 100 * Math.cos((2 * Math.PI * offset) / 24), 200)).toBe(true);
});
