import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { getNumbers } from "../../src/exec/scratch.js";
import { SharedScratch } from "../../src/exec/shared-scratch.js";
import { range } from "../support/simulate.js";

afterEach(() => vi.unstubAllEnvs());

test("gives back the latest bytes of each key, aligned, whatever the budget", () => {
  const puts = fc.array(fc.tuple(fc.constantFrom("a", "b", "é@1", ""), fc.uint8Array({ maxLength: 20 })));
  const property = fc.property(puts, fc.nat(100), (pairs, budget) => {
    const scratch = SharedScratch.create(budget);
    const otherThread = new SharedScratch(scratch.handle);
    for (const [key, bytes] of pairs) scratch.put(key, bytes);
    for (const [key, bytes] of new Map(pairs)) {
      expect([...otherThread.get(key)]).toEqual([...bytes]);
      expect(otherThread.get(key).byteOffset % 8).toBe(0);
    }
    scratch.close();
  });
  fc.assert(property, { seed: 1 });
});

test("tells apart more keys than it has buckets", () => {
  const scratch = SharedScratch.create(2 ** 20);
  const keys = range(100_000);
  for (const key of keys) scratch.put(`series@${key}`, Float64Array.of(key));
  expect(keys.every((key) => getNumbers(scratch, `series@${key}`)[0] === key)).toBe(true);
  expect(() => scratch.get("series@-1")).toThrow("nothing is stored");
  scratch.close();
});

test.each([0, 64])("a later put leaves what a reader holds alone (budget %i)", (budget) => {
  const scratch = SharedScratch.create(budget);
  scratch.put("key", Float64Array.of(1));
  const held = getNumbers(scratch, "key");
  scratch.put("key", Float64Array.of(2));
  expect([held[0], getNumbers(scratch, "key")[0]]).toEqual([1, 2]);
  scratch.close();
});

test("the spill file never has a name that could be left behind", () => {
  const folder = mkdtempSync(join(tmpdir(), "scratch-"));
  vi.stubEnv("TMPDIR", folder);
  const scratch = SharedScratch.create(0);
  scratch.put("key", Float64Array.of(1));
  expect(readdirSync(folder)).toEqual([]);
  scratch.close();
  expect(() => scratch.get("key")).toThrow("after its run had ended");
  rmSync(folder, { recursive: true });
});

test("a missing temporary folder matters only beyond the budget", () => {
  vi.stubEnv("TMPDIR", join(tmpdir(), "no such folder"));
  const scratch = SharedScratch.create(8);
  scratch.put("fits", Float64Array.of(1));
  expect(() => scratch.put("spills", Float64Array.of(2))).toThrow(
    expect.objectContaining({ code: "IO_FAILED", message: expect.stringContaining("TMPDIR") }),
  );
  scratch.close();
});

test("what was read from memory can be put under another key at no cost, and outlives a change of the first", () => {
  const scratch = SharedScratch.create(64);
  scratch.put("first", Float64Array.of(1, 2, 3));
  const { byteOffset } = scratch.get("first");
  scratch.put("second", getNumbers(scratch, "first").subarray(1));
  scratch.put("unaligned", scratch.get("first").subarray(1));
  scratch.put("first", Float64Array.of(4, 5, 6));
  expect(scratch.get("second").byteOffset).toBe(byteOffset + 8);
  expect([...getNumbers(scratch, "second")]).toEqual([2, 3]);
  expect(scratch.get("unaligned").byteOffset % 8).toBe(0);
  scratch.close();
});
