// That pandas itself reads these descriptions is checked in test/system/writers.

import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import { updatePandas } from "../../connectors/pandas.js";
import { readBatches, repair, undo, writeBatches } from "../../src/index.js";
import { collect } from "../support/arrow.js";
import { testFolder } from "../support/folders.js";
import { ORDER_MODEL, orders } from "../support/orders.js";

/** With what `JSON.parse` would lose or refuse. */
function description(types: string[], labels: string[], start = 0): string {
  const levels = types.map((type) => ({ name: null, pandas_type: type, numpy_type: type }));
  const columns = labels.map((name) => ({ name, field_name: name }));
  const index = `[{"kind": "range", "start": ${start}}, "7"]`;
  const lists = `"column_indexes": ${JSON.stringify(levels, null, 1)}, "columns": ${JSON.stringify(columns, null, 1)}`;
  return `{"index_columns": ${index}, ${lists}, "attributes": {"n": 18446744073709551617, "é": NaN}}`;
}

const adding = (name: string) => ({ append: [{ name, type: "boolean" as const }], drop: [] });
const dropping = (name: string) => ({ append: [], drop: [name] });
const parsed = (text: string) => JSON.parse(text.replaceAll("NaN", "null"));

test.each([
  [["unicode"], ["0", "a"], ["unicode"], ["0", "a", "flag"]],
  [["int64"], ["-1", "9007199254740993", "7"], ["mixed"], [-1, "9007199254740993", "7", "flag"]],
  [["float64"], ["1.0", "0.5", "inf"], ["mixed"], [1, 0.5, "inf", "flag"]],
  [["datetime"], ["2024-01-01 00:00:00"], ["mixed"], ["2024-01-01 00:00:00", "flag"]],
  [
    ["unicode", "int64"],
    ["('1', '2')", `("it's", '3')`],
    ["unicode", "mixed"],
    ["('1', 2)", `("it's", 3)`, '("flag", "")'],
  ],
])("labels of %j admit new columns, twice over, and come back to the byte", (types, labels, newTypes, newLabels) => {
  const before = description(types, labels);
  const after = updatePandas(before, adding("flag"));
  expect(parsed(after).column_indexes.map((level: { pandas_type: string }) => level.pandas_type)).toEqual(newTypes);
  expect(parsed(after).columns.map((column: { name: unknown }) => column.name)).toEqual(newLabels);
  expect(after).toContain('{"n": 18446744073709551617, "é": NaN}');
  expect(updatePandas(after, dropping("flag"))).toBe(before);
  for (const name of ["other", "flag"])
    expect(updatePandas(updatePandas(after, adding(name)), dropping(name))).toBe(after);
});

test("the flat label that version 0.1 added under two levels is dropped too", () => {
  const before = description(["unicode", "unicode"], ["('a', 'b')"]);
  const entry = ',{"name":"flag","field_name":"flag","pandas_type":"bool","numpy_type":"bool","metadata":null}';
  expect(updatePandas(before.replace('], "attributes"', `${entry}$&`), dropping("flag"))).toBe(before);
});

const pandasIn = async (path: string) => (await collect(readBatches(path)))[0].schema.metadata.get("pandas") ?? "";

test.each(["parquet", "arrow"])("each %s file of a folder keeps its own description, in any format", async (format) => {
  const at = testFolder({ "in/_SUCCESS": "" });
  const texts = [0, 100].map((start) => description(["int64"], ["0"], start));
  for (const [k, text] of texts.entries()) {
    const [batch] = arrow.tableFromJSON(orders(200).slice(100 * k, 100 * k + 100)).batches;
    batch.schema.metadata.set("pandas", text);
    await pipeline(Readable.from([batch]), writeBatches(at(`in/${k}.${format}`)));
  }
  for (const outputFormat of ["parquet", "arrow"] as const) {
    const report = await repair({ ...ORDER_MODEL, input: at("in"), output: at(outputFormat), outputFormat });
    const { index_columns, columns } = parsed(await pandasIn(at(`${outputFormat}/1.${outputFormat}`)));
    expect([index_columns[0].start, columns.length]).toEqual([100, 6]);
    await undo({ input: at(outputFormat), output: at("undone"), report, force: true, outputFormat: "arrows" });
    expect(await Promise.all([0, 1].map((k) => pandasIn(at(`undone/${k}.arrows`))))).toEqual(texts);
  }
});
