// Worker threads load compiled JavaScript, so these tests drive the build.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { UnshuffleError } from "../../dist/src/base/errors.js";
import type { RunOptions } from "../../dist/src/base/options.js";
import { readBlocks } from "../../dist/src/columns/blocks.js";
import { prepareTable } from "../../dist/src/columns/prepare.js";
import { summariseColumns } from "../../dist/src/columns/survey.js";
import { mapAll } from "../../dist/src/exec/executor.js";
import { isThreadReady, warmUpThreads } from "../../dist/src/exec/pool.js";
import { readSeries } from "../../dist/src/exec/series.js";
import { withExecutor } from "../../dist/src/exec/with-executor.js";
import { check } from "../../dist/src/index.js";
import { analyse } from "../../dist/src/method/analyse/analyse.js";
import { analyseInBackground } from "../../dist/src/method/analyse/in-background.js";
import { testFolder } from "../support/folders.js";
import { csvOf, ORDER_MODEL, orders } from "../support/orders.js";
import { permute, range, shuffleSome, simulate } from "../support/simulate.js";
import { sourceOf } from "../support/table.js";

const ROWS = 6000;
const { x, y, random } = simulate({ rows: ROWS, predictors: 2, sigma: 0.001 });
const columns = { a: x[0], b: x[1], y: permute(y[0], shuffleSome(ROWS, 0.005, random)) };
const model = { response: "y", predictors: "a,b", method: "fast", maxMoves: 30 } as const;

async function warmUp(): Promise<void> {
  warmUpThreads(2);
  while (!isThreadReady()) await sleep(10);
}

function findingsOf(run: RunOptions, how = analyse, source = sourceOf(columns, 1000)) {
  return withExecutor(run, async (executor) => {
    const { table, options } = await prepareTable(source, model, executor);
    const findings = await how(table, { ...options, showsRows: true }, executor);
    return { ...findings, fitted: [...readSeries(executor.scratch, findings.rows.fitted[0], 0, ROWS)] };
  });
}

const partsOf = (values: number[]) =>
  values.map((value, firstRow) => ({ firstRow, rowCount: 1, columns: [{ in: "constant" as const, value }] }));

describe("the result is that of one thread, bit for bit", () => {
  test.each([
    ["on workers", { threads: 2 }, analyse],
    ["on workers that spill to disk", { threads: 2, memoryBudget: 10_000 }, analyse],
    ["in the background", { threads: 2, memoryBudget: 10_000 }, analyseInBackground],
  ])("%s", async (_, run, how) => {
    const expected = await findingsOf({ threads: 1 });
    await warmUp();
    expect(expected.counts.rematched).toBeGreaterThan(10);
    expect(await findingsOf(run, how)).toEqual(expected);
  });
});

test("workers spare the caller if asked to, and outputs keep the inputs' order", async () => {
  await warmUp();
  const onWorkersOnly = { ...summariseColumns, run: () => expect.unreachable() };
  const outputs = await withExecutor({ threads: 2, spareCaller: true }, (executor) =>
    mapAll(executor, "", onWorkersOnly, partsOf(range(50))),
  );
  expect(outputs.map(([{ sum }]) => sum)).toEqual(range(50));
});

test("the caller's thread takes some of the tasks, and a worker the rest", async () => {
  await warmUp();
  let ranHere = 0;
  const run: typeof summariseColumns.run = async (part, scratch) => {
    ranHere++;
    await sleep(20);
    return summariseColumns.run(part, scratch);
  };
  const outputs = await withExecutor({ threads: 2 }, (executor) =>
    mapAll(executor, "", { ...summariseColumns, run }, partsOf(range(100))),
  );
  expect(outputs.map(([{ sum }]) => sum)).toEqual(range(100));
  expect(ranHere).toBeGreaterThan(0);
  expect(ranHere).toBeLessThan(100);
});

test.each([
  ["stays on the caller's thread if it is light", true],
  ["is shared out otherwise", false],
])("a pass whose input must be copied %s", async (_, isLight) => {
  await warmUp();
  const values = new Float64Array(3e6).fill(1);
  const part = { firstRow: 0, rowCount: values.length, columns: [{ in: "memory" as const, values }] };
  let ranHere = 0;
  const run: typeof summariseColumns.run = (input, scratch) => {
    ranHere++;
    return summariseColumns.run(input, scratch);
  };
  const outputs = await withExecutor({ threads: 2 }, (executor) =>
    mapAll(executor, "", { ...summariseColumns, run, isLight }, Array(8).fill(part)),
  );
  expect(outputs.map(([{ sum }]) => sum)).toEqual(Array(8).fill(3e6));
  expect(ranHere === 8).toBe(isLight);
});

test("workers number the blocks of a table that needs several shards", async () => {
  await warmUp();
  const key = range(300_000).map((row) => row % 1009);
  const source = sourceOf({ y: key, x: key, key }, 100_000);
  await withExecutor({ threads: 2 }, async (executor) => {
    const { table } = await prepareTable(source, { response: "y", predictors: "x", block: "key" }, executor);
    const blocks = table.parts.flatMap((part) => [...readBlocks(executor.scratch, part.firstRow)]);
    expect(blocks.slice(0, table.blockCount).sort((a, b) => a - b)).toEqual(range(1009));
    expect(blocks.every((block, row) => block === blocks[row % 1009])).toBe(true);
  });
});

test("a file that a worker hashes gets its SHA-256", async () => {
  const input = testFolder()("in.csv");
  const text = csvOf(orders(100));
  writeFileSync(input, text);
  await warmUp();
  const { inputs } = await check({ ...ORDER_MODEL, input, threads: 2 });
  expect(inputs[0].fingerprint).toBe(`sha256:${createHash("sha256").update(text).digest("hex")}`);
});

test("an error keeps its class and code across threads", async () => {
  const empty = sourceOf({ ...columns, y: columns.y.map(() => NaN) }, 1000);
  const error = await findingsOf({}, analyseInBackground, empty).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UnshuffleError);
  expect(error.code).toBe("TOO_FEW_ROWS");
});

test("a task's failure ends the pass", async () => {
  await warmUp();
  const parts = [
    ...partsOf(range(5)),
    { firstRow: 5, rowCount: 1, columns: [{ in: "scratch" as const, numbers: "x" }] },
  ];
  const run = withExecutor({ threads: 2 }, (executor) => mapAll(executor, "", summariseColumns, parts));
  await expect(run).rejects.toThrow("nothing is stored under x");
});

test.each([analyse, analyseInBackground])("progress arrives and an abort stops the run (%#)", async (how) => {
  await warmUp();
  const controller = new AbortController();
  const run = findingsOf({ threads: 2, signal: controller.signal, onProgress: () => controller.abort("enough") }, how);
  await expect(run).rejects.toMatchObject({ code: "ABORTED", cause: "enough" });
});

test("idle threads let the process end", async () => {
  const script = `
    import { warmUpThreads } from ${JSON.stringify(new URL("../../dist/src/exec/pool.js", import.meta.url))};
    warmUpThreads(2);
    console.log(process.getActiveResourcesInfo().filter((kind) => ["MessagePort", "Timeout"].includes(kind)).length);`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "--eval", script]);
  expect(stdout).toContain("0");
});

test.each([{ threads: 0 }, { threads: 1.5 }, { memoryBudget: "1GB" }, { signal: true }, { onProgress: "yes" }])(
  "%o is refused",
  async (options) => {
    const run = withExecutor(options as RunOptions, async () => {});
    await expect(run).rejects.toMatchObject({ code: "INVALID_OPTION" });
  },
);
