import { expect, test } from "vitest";
import { Tally } from "../../../connectors/parquet/column/statistics.js";
import { fixedValues } from "../../../connectors/parquet/encoding/values.js";
import { bytesOf, viewOf } from "../../../connectors/parquet/format/bytes.js";
import { type FileMetaData, Physical, type Statistics } from "../../../connectors/parquet/format/metadata.js";
import { columnsOf } from "../../../connectors/parquet/format/schema.js";
import { copyTo } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { editFooter, footerOf, movesOf, rewritten } from "../../support/parquet.js";

type ColumnOrder = NonNullable<FileMetaData["columnOrders"]>[number];

const summary = ({ nanCount, min, max }: Statistics = {}) => [
  nanCount,
  ...[min, max].map((bound) => bound && viewOf(bound).getFloat64(0, true)),
];

const leafOf = (type: Physical, typeLength?: number) =>
  columnsOf([
    { name: Buffer.from("root"), childCount: 1 },
    { name: Buffer.from("c"), type, typeLength },
  ])[0].leaves[0];

async function afterMoving(values: string[], order: ColumnOrder) {
  const list = values.map((value) => `'${value}'`);
  const path = await copyTo(testFolder()("t.parquet"), `SELECT unnest([${list}])::DOUBLE AS c`);
  editFooter(path, (footer) => Object.assign(footer, { columnOrders: [order] }));
  const moves = movesOf(values.map((_, row) => (row + 1) % values.length));
  const footer = footerOf((await rewritten([path], { moving: ["c"], moves }))[0]);
  expect(Object.keys(footer.columnOrders?.[0] ?? {})).toEqual(Object.keys(order));
  return summary(footer.rowGroups[0].columns[0].metadata.statistics);
}

test.each([
  [
    ["nan", "-2", "3", "nan", "-inf"],
    [2, -Infinity, 3],
  ],
  [
    ["0", "1"],
    [0, 0, 1],
  ],
  [
    ["-1", "-0.0"],
    [0, -1, -0],
  ],
  [
    ["0", "-0.0", "nan"],
    [1, -0, 0],
  ],
  [
    ["nan", "nan"],
    [2, Number.NaN, Number.NaN],
  ],
])("in IEEE 754's total order, %j has a true count of NaNs and true bounds", async (values, expected) =>
  expect(await afterMoving(values, { total: {} })).toEqual(expected),
);

test.each<ColumnOrder>([{ typeDefined: {} }, { undeclared: [{ id: 9, wire: 12, bytes: Uint8Array.of(0) }] }])(
  "in any other order, NaNs are counted and there are no bounds",
  async (order) => expect(await afterMoving(["1", "nan", "2"], order)).toEqual([1, undefined, undefined]),
);

test("a page of NaNs does not hide the bounds of the other pages", () => {
  const tally = new Tally({ ...leafOf(Physical.DOUBLE), order: "total" });
  for (const page of [[Number.NaN], [5, -7], [Number.NaN, Number.NaN], [6]]) {
    const values = fixedValues(bytesOf(Float64Array.from(page)), 8);
    tally.add({ rowCount: page.length, count: page.length, maxDefinition: 0, values });
  }
  expect(summary(tally.finish())).toEqual([3, -7, 6]);
});

test("16 bare bytes, which may be Polars' integers, get no bounds", () => {
  const tally = new Tally(leafOf(Physical.FIXED_LEN_BYTE_ARRAY, 16));
  tally.add({ rowCount: 1, count: 1, maxDefinition: 0, values: fixedValues(new Uint8Array(16), 16) });
  expect(tally.finish()).toEqual({ nullCount: 0 });
});
