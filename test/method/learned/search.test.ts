import { expect, test, vi } from "vitest";
import { Random } from "../../../src/base/random.js";
import { learnEvidence } from "../../../src/evidence/weigh/learn.js";
import { witnessOf } from "../../../src/evidence/weigh/panel.js";
import type { Executor, Task } from "../../../src/exec/executor.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { indices } from "../../../src/math/take.js";
import { searchOnThreads } from "../../../src/method/learned/search.js";
import { categoriesFrom } from "../../../src/table/categories.js";
import { takeRows } from "../../../src/table/pick-rows.js";
import type { Side } from "../../../src/table/side.js";

test("candidates are the same in pieces, with every other piece on a thread that has only the scratch", async () => {
  const [random, rowCount] = [new Random(1), 17_000];
  const names = Array.from({ length: rowCount }, () => `name ${random.below(36 ** 4).toString(36)}`);
  const amounts = Float64Array.from(names, () => random.normal());
  const sideOf = (prefix: string): Side => ({
    rowCount,
    fields: [
      { name: `${prefix}name`, kind: "text" },
      { name: `${prefix}amount`, kind: "number" },
    ],
    columns: [
      categoriesFrom(names.map((name) => name + prefix)),
      amounts.map((value) => value + 0.01 * random.normal()),
    ],
  });
  const [rows, records] = [sideOf(""), sideOf("r")];
  const evidence = learnEvidence({ left: takeRows(rows, indices(500)), right: takeRows(records, indices(500)) });
  const panel = witnessOf(evidence, rows, records);
  const borders = Int32Array.of(0, 5, 5, 4096, 9000, rowCount);
  const search = { rowBorders: borders, recordBorders: borders, limit: 3 };

  vi.resetModules();
  const { searchRows: elsewhere } = await import("../../../src/method/learned/search.js");
  const { scratch } = new InlineExecutor();
  const executor: Executor = {
    scratch,
    checkpoint: async () => {},
    async *map(_, task, inputs) {
      for (const [k, input] of inputs.entries())
        yield (k % 2 ? task : (elsewhere as Task<unknown, unknown> as typeof task)).run(input, scratch);
    },
  };
  const found = await searchOnThreads({ panel, evidence, rows, records }, search, executor);
  expect(found).toEqual(panel.candidates(search));
  expect(indices(rowCount).filter((row) => found.records[found.starts[row]] === row).length).toBeGreaterThan(
    0.9 * rowCount,
  );
});
