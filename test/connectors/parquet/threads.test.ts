// Worker threads load compiled JavaScript, so this test drives the build.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { parquet } from "../../../dist/connectors/parquet/index.js";
import { isThreadReady, warmUpThreads } from "../../../dist/src/exec/pool.js";
import { withExecutor } from "../../../dist/src/exec/with-executor.js";
import { Random } from "../../../src/base/random.js";
import { copyTo, literal, query } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { movesOf } from "../../support/parquet.js";
import { shuffleSome } from "../../support/simulate.js";

const ROWS = 300_000;

it("rewrites a long file rightly, and to the same bytes on worker threads and with its scratch on disk", async () => {
  const at = testFolder();
  const path = await copyTo(
    at("t.parquet"),
    `SELECT i, i / 3 AS n, 'w' || i % 9 AS word, [i] AS list FROM range(${ROWS}) t(i)`,
  );
  const moves = movesOf(shuffleSome(ROWS, 0.02, new Random(1)));
  const change = { moving: ["n", "word", "list"], moves, append: [], drop: [] };
  const source = await parquet.open([path], {});
  await withExecutor({ threads: 1 }, async (executor) => source.rewrite?.(change, [at("one")], executor));
  const [read] = await query(
    `SELECT count(*)::INT AS rows, list(list[1]::INT ORDER BY i) FILTER (list[1] != i) AS sources
     FROM read_parquet(${literal(at("one"))}, file_row_number = true)
     WHERE i = file_row_number AND n = list[1] / 3 AND word = 'w' || list[1] % 9`,
  );
  expect(read).toEqual({ rows: ROWS, sources: [...moves.sources] });

  warmUpThreads(2);
  while (!isThreadReady()) await sleep(10);
  await withExecutor({ threads: 2, memoryBudget: 2 ** 16 }, async (executor) =>
    source.rewrite?.(change, [at("two")], executor),
  );
  expect(readFileSync(at("two")).equals(readFileSync(at("one")))).toBe(true);
});
