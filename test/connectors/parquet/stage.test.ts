import { utimesSync, writeFileSync } from "node:fs";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { stageBatches } from "../../../connectors/arrow/stage.js";
import { parquet } from "../../../connectors/parquet/index.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { readColumn, readPart, releaseColumn } from "../../../src/table/read-part.js";
import type { Categories, ColumnRequest } from "../../../src/table/source.js";
import { copyTo, literal, rowsOf } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { EVERY_FLAT_TYPE, FLAT_VALUES, readParquet } from "../../support/parquet.js";
import { range } from "../../support/simulate.js";

const executor = new InlineExecutor();
const stage = async (paths: string[], requests: ColumnRequest[]) =>
  (await parquet.open(paths, {})).stage(requests, executor);

describe("staging Parquet", () => {
  it("reads numbers, decimals and times as DuckDB does, with NaN for null", async () => {
    const path = await copyTo(testFolder()("t.parquet"), `SELECT ${EVERY_FLAT_TYPE} FROM range(500) t(i)`);
    const cases = range(18).map((k) => [
      `c${k}`,
      k < 13 ? `c${k}::DOUBLE` : k === 15 ? "epoch_ns(c15) / 1e6" : `epoch_us(c${k}) / 1e3`,
    ]);
    const { parts } = await stage(
      [path],
      cases.map(([name]) => ({ name, as: "number" })),
    );
    const found = (await readPart(parts[0], executor.scratch)) as Float64Array[];
    for (const [k, [name, number]] of cases.entries()) {
      const expected = (await rowsOf(path, `${number} AS n`)).map(({ n }) => Number(n ?? Number.NaN));
      const isFar = (value: number, row: number) =>
        !Object.is(value, found[k][row]) && !(Math.abs(value - found[k][row]) <= 4e-16 * Math.abs(value));
      expect(expected.filter(isFar), name).toEqual([]);
    }
  });

  it("gives values of any flat type the same level exactly when they are equal", async () => {
    const path = await copyTo(
      testFolder()("t.parquet"),
      `SELECT ${EVERY_FLAT_TYPE} FROM (SELECT r % 90 AS i FROM range(300) t(r))`,
    );
    const { parts } = await stage(
      [path],
      FLAT_VALUES.map((_, k) => ({ name: `c${k}`, as: "category" })),
    );
    for (const [k, { codes }] of ((await readPart(parts[0], executor.scratch)) as Categories[]).entries()) {
      const texts = (await rowsOf(path, `nullif(replace(c${k}::VARCHAR, '-0.0', '0.0'), 'nan') AS text`)).map(
        ({ text }) => text,
      );
      const levels = [...new Set(texts)].filter((text) => text !== null);
      expect([...codes], `c${k}`).toEqual(texts.map((text) => levels.indexOf(text as never)));
    }
  });

  it("makes the parts that Arrow makes, whatever the files and row groups", async () => {
    const at = testFolder();
    const columns = ["nullif(i % 9, 0) AS n", "'w' || i % 5 AS word", "DATE '2020-01-01' + (i % 3)::INT AS day"];
    const paths = [
      await copyTo(at("a.parquet"), `SELECT ${columns} FROM range(100000) t(i)`, "ROW_GROUP_SIZE 30000"),
      await copyTo(at("b.parquet"), `SELECT ${columns.toReversed()} FROM range(50000) t(i)`),
    ];
    const requests: ColumnRequest[] = [
      { name: "n", as: "either" },
      { name: "word", as: "either" },
      { name: "day", as: "category" },
    ];
    const { schema, batches } = await readParquet(paths);
    const [own, reference] = [await stage(paths, requests), await stageBatches(schema, batches, requests, executor)];
    expect([own.kinds, own.parts.length]).toEqual([reference.kinds, 2]);
    for (const [k, part] of own.parts.entries()) {
      const texts = await Promise.all(
        [part, reference.parts[k]].map(async (one) => JSON.stringify(await readPart(one, executor.scratch))),
      );
      expect(texts[0] === texts[1]).toBe(true);
    }
  });

  it("leaves the numbers of a large table in the file, unless a page spans many parts", async () => {
    const paged = testFolder()("t.parquet");
    const columnData = [
      { name: "n", data: range(70_000).map((row) => row % 4), type: "INT32" as const },
      { name: "short", data: range(70_000), type: "DOUBLE" as const },
    ];
    // The first column shrinks to a dictionary and one page.
    writeFileSync(paged, new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 70_000, pageSize: 300_000 })));
    // So many requests make the table large and its parts short.
    const requests = range(500).map((k): ColumnRequest => ({ name: k > 0 ? "short" : "n", as: "number" }));
    const { parts } = await stage([paged], requests);
    expect(parts.map((part) => part.columns.slice(0, 2).map((origin) => origin.in))).toEqual(
      range(3).map(() => ["scratch", "file"]),
    );
    for (const { columns, firstRow, rowCount } of parts) {
      const [n, short] = (await Promise.all(
        columns.slice(0, 2).map((origin) => readColumn(origin, rowCount, executor.scratch)),
      )) as Float64Array[];
      expect(range(rowCount).filter((k) => n[k] !== (firstRow + k) % 4 || short[k] !== firstRow + k)).toEqual([]);
      releaseColumn(short);
    }
    utimesSync(paged, 0, 0);
    await expect(readPart(parts[0], executor.scratch)).rejects.toMatchObject({ code: "INPUT_CHANGED" });
  });

  it("refuses text as a number, a nested column, and files that disagree", async () => {
    const at = testFolder();
    const path = await copyTo(at("t.parquet"), "SELECT 'x' AS word, [1] AS list");
    await expect(stage([path], [{ name: "word", as: "number" }])).rejects.toThrow(/"word" has the type "text"/);
    await expect(stage([path], [{ name: "list", as: "either" }])).rejects.toThrow(/"list" has the type "list<int32>"/);
    for (const [select, fault] of [
      ["1 AS word, [1] AS list", 'holds "word" as "int32"'],
      ["'x' AS word", 'has no column "list"'],
      [`*, 1 AS more FROM ${literal(path)}`, 'has a column "more"'],
    ]) {
      await expect(stage([path, await copyTo(at("other.parquet"), `SELECT ${select}`)], [])).rejects.toThrow(
        `other.parquet" ${fault}`,
      );
    }
  });
});
