import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { mapFiles } from "../../src/io/map-files.js";
import { range } from "../support/simulate.js";

async function turns(count: number): Promise<void> {
  for (let k = 0; k < count; k++) await nextTurn();
}

test("results keep their order, with four at work at a time", async () => {
  let [busy, most] = [0, 0];
  const results = await mapFiles(range(20), async (k) => {
    most = Math.max(most, ++busy);
    await turns(20 - k);
    busy--;
    return k;
  });
  expect([results, most]).toEqual([range(20), 4]);
});

test("the earliest item's failure is thrown, once all that started has ended", async () => {
  const ended: number[] = [];
  const failing = mapFiles(range(20), async (k) => {
    await turns([9, 5, 1, 7][k] ?? 0);
    ended.push(k);
    if (k === 1 || k === 2) throw new Error(`item ${k}`);
  });
  await expect(failing).rejects.toThrow("item 1");
  expect(ended).toEqual([2, 1, 3, 0]);
});
