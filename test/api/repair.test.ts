import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check, repair } from "../../src/api/files/repair.js";
import { undo } from "../../src/api/undo.js";
import { rowsOf } from "../support/duckdb.js";
import { filesIn, testFolder } from "../support/folders.js";
import { csvOf, mislinked, ORDER_MODEL, orders } from "../support/orders.js";

const joined = orders(400);

test("repair gives every record back, and undo restores the file", async () => {
  const at = testFolder({ "joined.csv": csvOf(joined) });
  const report = at("report.json");
  await repair({ ...ORDER_MODEL, input: at("joined.csv"), output: at("fixed.csv"), report });
  const fixed = await rowsOf(at("fixed.csv"));
  expect(mislinked(joined).length).toBeGreaterThan(10);
  expect(mislinked(fixed)).toEqual([]);
  expect(fixed.filter((row) => row.link_mismatch).map(({ id }) => Number(id))).toEqual(mislinked(joined));

  const { restored } = await undo({ input: at("fixed.csv"), output: at("back.csv"), report });
  expect(restored).toBe(mislinked(joined).length);
  expect(readFileSync(at("back.csv"), "utf8")).toBe(csvOf(joined));
});

test("check compares the rate with its limit, and writes no table", async () => {
  const at = testFolder({ "joined.csv": csvOf(joined) });
  const options = { ...ORDER_MODEL, input: at("joined.csv") };
  expect((await check(options)).check).toEqual({ maxMismatchRate: 0.01, passed: false });
  expect((await check({ ...options, maxMismatchRate: 0.1 })).check?.passed).toBe(true);
  expect(filesIn(at())).toEqual(["joined.csv"]);
});
