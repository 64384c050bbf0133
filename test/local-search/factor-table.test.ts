import { expect, test } from "vitest";
import { frames } from "../../src/columns/frames.js";
import { factorTable } from "../../src/local-search/factor-table.js";
import { readPart } from "../../src/table/read-part.js";
import { storeColumn } from "../../src/table/store-column.js";
import { simulate } from "../support/simulate.js";
import { tableOf } from "../support/table.js";

test("a wide table gives the same factor from memory as from scratch, and keeps its gaps", async () => {
  const [rows, rowsPerPart, gap] = [70_000, 35_000, 69_000];
  const { x, y } = simulate({ rows, predictors: 33, sigma: 1 });
  x[5][gap] = Number.NaN;
  const columns = { ...Object.fromEntries(x.map((values, j) => [`x${j}`, values])), y: y[0] };
  const prepare = () => tableOf(columns, { response: "y", predictors: "x*" }, rowsPerPart);
  const [inMemory, stored] = [await prepare(), await prepare()];
  for (const part of stored.table.parts) {
    const { scratch } = stored.executor;
    const values = await readPart(part, scratch);
    part.columns = values.map((column, k) => storeColumn(scratch, `${k}@${part.firstRow}`, column));
  }

  const factor = await factorTable(inMemory.table, inMemory.executor);
  expect(factor?.rowCount).toBe(rows - 1);
  expect(factor).toEqual(await factorTable(stored.table, stored.executor));
  const skipped: number[] = [];
  for (const part of inMemory.table.parts) {
    for await (const { usable } of frames(inMemory.table.design, part, inMemory.executor.scratch)) {
      skipped.push(usable.indexOf(0));
    }
  }
  expect(skipped).toEqual([-1, gap - rowsPerPart]);
});
