import { expect, test } from "vitest";
import { openTable } from "../../../connectors/parquet/table/table.js";
import { copyTo, literal, query } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { movesOf, rewritten } from "../../support/parquet.js";
import { range } from "../../support/simulate.js";

test("files share their schema, and values move between those of different waves", async () => {
  const [at, count] = [testFolder(), 24];
  const padding = range(200).map((k) => `i AS p${k}`);
  const paths: string[] = [];
  for (const k of range(count)) {
    paths.push(
      await copyTo(at(`${k}.parquet`), `SELECT 'r' || i AS c, ${padding} FROM range(${2 * k}, ${2 * k + 2}) t(i)`),
    );
  }
  const { files } = await openTable(paths);
  expect([new Set(files.map((file) => file.columns)).size, files.filter((file) => file.keptFooter).length]).toEqual([
    1, 1,
  ]);

  const sources = range(2 * count).reverse();
  const targets = await rewritten(paths, { moving: ["c"], moves: movesOf(sources), add: true });
  const rows = await query(`SELECT c, p199::INT AS id FROM read_parquet([${targets.map(literal)}])`);
  expect(rows).toEqual(sources.map((source, id) => ({ c: `r${source}`, id })));
});
