import * as arrow from "apache-arrow";
import { describe, expect, it } from "vitest";
import { stageBatches } from "../../../connectors/arrow/stage.js";
import { Random } from "../../../src/base/random.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { readPart } from "../../../src/table/read-part.js";
import { type Categories, type ColumnRequest, partRows } from "../../../src/table/source.js";
import { exactColumns, randomColumn, randomType } from "../../support/arrow.js";
import { range } from "../../support/simulate.js";

async function stage(batches: arrow.RecordBatch[], requests: ColumnRequest[]) {
  const executor = new InlineExecutor();
  const { parts } = await stageBatches(batches[0].schema, batches, requests, executor, "memory");
  return Promise.all(parts.map((part) => readPart(part, executor.scratch)));
}

async function stageOne(data: arrow.Data, as: ColumnRequest["as"]) {
  const [[values]] = await stage([new arrow.RecordBatch({ c: data })], [{ name: "c", as }]);
  return values instanceof Float64Array ? [...values] : [...values.codes].map((code) => values.levels[code] ?? null);
}

const stored = (type: arrow.DataType, data: ArrayBufferView, length: number): arrow.Data =>
  arrow.makeData({ type, data, length } as never);
const built = (type: arrow.DataType, values: unknown[]) => arrow.vectorFromArray(values, type).data[0];
const wide = (...values: bigint[]) => BigInt64Array.from(values.flatMap((value) => [value, value >> 64n]));

describe("stageBatches", () => {
  it.each<[arrow.Data, number[], (string | null)[]]>([
    [built(new arrow.Float64(), [1.5, null, -0, 0]), [1.5, Number.NaN, -0, 0], ["1.5", null, "0", "0"]],
    [stored(new arrow.Float16(), Uint16Array.of(0xbe00, 0x7e00), 2), [-1.5, Number.NaN], ["-1.5", null]],
    [built(new arrow.Int8(), [7, -3, null]).slice(1, 2), [-3, Number.NaN], ["-3", null]],
    [built(new arrow.Int64(), [-(2n ** 53n) - 1n]), [-(2 ** 53)], ["-9007199254740993"]],
    [built(new arrow.Uint64(), [2n ** 64n - 1n]), [2 ** 64], ["18446744073709551615"]],
    [built(new arrow.Bool(), [true, true, false, null]).slice(1, 3), [1, 0, Number.NaN], ["true", "false", null]],
    [stored(new arrow.Decimal(2, 38), wide(-7n, 10n ** 30n), 2), [-0.07, 1e28], ["-0.07", `${10n ** 28n}.00`]],
    [stored(new arrow.Decimal(1, 9, 32), Int32Array.of(-33), 1), [-3.3], ["-3.3"]],
    [stored(new arrow.DateDay(), Int32Array.of(-1), 1), [-86_400_000], ["1969-12-31"]],
    [stored(new arrow.TimestampSecond(), BigInt64Array.of(60n), 1), [60_000], ["1970-01-01T00:01:00"]],
    [stored(new arrow.TimestampNanosecond(), BigInt64Array.of(-1n), 1), [-1e-6], ["1969-12-31T23:59:59.999999999"]],
    [stored(new arrow.TimeMillisecond(), Int32Array.of(61_500), 1), [61_500], ["00:01:01.5"]],
    [stored(new arrow.DurationMicrosecond(), BigInt64Array.of(1500n), 1), [1.5], ["1500"]],
    [
      built(new arrow.Dictionary(new arrow.Int32(), new arrow.Int8()), [9, null, 4]),
      [9, Number.NaN, 4],
      ["9", null, "4"],
    ],
    [built(new arrow.Null(), [null]), [Number.NaN], [null]],
  ])("reads column %# as numbers and as categories", async (data, numbers, levels) => {
    expect(await stageOne(data, "number")).toEqual(numbers);
    expect(await stageOne(data, "category")).toEqual(levels);
  });

  it("takes text in every layout, and booleans, as categories", async () => {
    const words = ["skip", "\ufeffé", null, "", "longer than twelve bytes"];
    const text = [new arrow.Utf8(), new arrow.LargeUtf8(), new arrow.Utf8View()];
    for (const type of [...text, new arrow.Dictionary(text[0], new arrow.Int16())]) {
      expect(await stageOne(built(type, words).slice(1, 4), "either")).toEqual(words.slice(1));
    }
    expect(await stageOne(built(new arrow.Bool(), [true]), "either")).toEqual(["true"]);
  });

  it("gives values of any flat type the same level exactly when they are equal", async () => {
    for (const seed of range(100)) {
      const random = new Random(seed);
      const type = randomType(random, 0);
      // Two NaNs differ in their bits and are both null.
      if (arrow.DataType.isFloat(type)) continue;
      const batch = new arrow.RecordBatch({ c: randomColumn(random, type, 30) });
      const [[values]] = await stage([batch, batch.slice(3)], [{ name: "c", as: "category" }]);
      const cells = exactColumns(batch.schema, [batch, batch.slice(3)]).c;
      const distinct = [...new Set(cells)].filter((cell) => cell !== null);
      expect([...(values as Categories).codes], String(type)).toEqual(
        cells.map((cell) => distinct.indexOf(cell as never)),
      );
    }
  });

  it("makes the same parts from any batches, and shares plain doubles", async () => {
    const rows = partRows(2) + 100;
    const n = Float64Array.from(range(rows));
    const [batch] = arrow.tableFromArrays({ n, k: Int16Array.from(n, (row) => (row * row) % 11) }).batches;
    const requests: ColumnRequest[] = [
      { name: "k", as: "category" },
      { name: "n", as: "number" },
    ];
    const whole = await stage([batch], requests);
    const borders = [0, 0, 1, 2, 70_000, rows - 50, rows];
    const cut = await stage(
      borders.slice(1).map((end, k) => batch.slice(borders[k], end)),
      requests,
    );
    const digest = (parts: typeof whole) => JSON.stringify(parts, (_, v) => (ArrayBuffer.isView(v) ? String(v) : v));
    expect(digest(cut)).toBe(digest(whole));
    expect(whole.map(([, numbers]) => (numbers as Float64Array).length)).toEqual([partRows(2), 100]);
    expect((whole[1][1] as Float64Array).buffer).toBe(n.buffer);
  });

  it("refuses text as numbers and nested types as anything, by name", async () => {
    const list = built(new arrow.List(new arrow.Field("item", new arrow.Int8())), [[1]]);
    await expect(stageOne(built(new arrow.Utf8(), ["1"]), "number")).rejects.toThrow(/"c".*numbers are needed/);
    await expect(stageOne(list, "category")).rejects.toMatchObject({ code: "COLUMN_TYPE" });
  });
});
