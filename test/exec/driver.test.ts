import { serialize } from "node:v8";
import { expect, test } from "vitest";
import type { ModelOptions } from "../../src/base/options.js";
import type { Executor } from "../../src/exec/executor.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { analyse } from "../../src/method/analyse/analyse.js";
import { permute, shuffleSome, simulate } from "../support/simulate.js";
import { tableOf } from "../support/table.js";

const MISLINKED = 200;

/** The bytes that reach the driver during an analysis: what tasks return, and what it reads from the scratch. */
async function bytesReceived(rows: number, sigma: number, model: Partial<ModelOptions>): Promise<number> {
  const cluster = new InlineExecutor();
  let bytes = 0;
  const driver: Executor = {
    scratch: {
      put: (key, data) => cluster.scratch.put(key, data),
      has: (key) => cluster.scratch.has(key),
      get(key) {
        bytes += cluster.scratch.get(key).length;
        return cluster.scratch.get(key);
      },
    },
    async *map(stage, task, inputs) {
      for await (const output of cluster.map(stage, task, inputs)) {
        bytes += serialize(output).length;
        yield output;
      }
    },
    checkpoint: async () => {},
  };
  const { x, y, random } = simulate({ rows, predictors: 2, sigma });
  const columns = { a: x[0], b: x[1], y: permute(y[0], shuffleSome(rows, MISLINKED / rows, random)) };
  const { table, options } = await tableOf(columns, { response: "y", predictors: "a,b", ...model }, undefined, driver);
  expect((await analyse(table, options, driver)).counts.rematched).toBeGreaterThan(MISLINKED / 2);
  return bytes;
}

test.each([
  { sigma: 1e-6, model: { method: "auto" } },
  { sigma: 0.1, model: { method: "fast", maxMoves: MISLINKED } },
] as const)("under $model.method, more rows bring the driver less than a byte each", async ({ sigma, model }) => {
  const [few, many] = [2 ** 17, 2 ** 19];
  const growth = (await bytesReceived(many, sigma, model)) - (await bytesReceived(few, sigma, model));
  expect(growth / (many - few)).toBeLessThan(1);
});
