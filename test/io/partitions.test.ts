import { expect, test } from "vitest";
import { partitionColumns } from "../../src/io/partitions.js";

const columnsOf = (...paths: string[]) => partitionColumns(paths.map((name) => ({ name, layout: name.split("/") })));
const columnOf = (...values: string[]) => columnsOf(...values.map((value) => `key=${value}/a.csv`))[0];

test.each([
  [["1", "-20", "__HIVE_DEFAULT_PARTITION__"], "integer"],
  [["1.0", "2.5"], "double"],
  [["2020-02-29", "NULL"], "date"],
  [["2021-02-29"], "text"],
  [["007", "8"], "text"],
  [["1.50"], "text"],
  [["9007199254740993"], "text"],
  [["1", ""], "text"],
  [["NaN"], "text"],
])("%j is %s", (values, type) => expect(columnOf(...values).type).toBe(type));

test("escapes are decoded, and a stray percent sign is kept", () => {
  const { values } = columnOf("a%2Fb%3Dc", "S%C3%A3o+Paulo", "100%", "%ff", "x=y", "__HIVE_DEFAULT_PARTITION__");
  expect(values).toEqual(["a/b=c", "São+Paulo", "100%", "%ff", "x=y", null]);
});

test("only folders are partitions", () => {
  expect(columnsOf("export/my%20key=1/b=2.csv")).toEqual([{ name: "my key", type: "integer", values: ["1"] }]);
});

test("a file outside the partitions is a conflict that names file and column", () => {
  expect(() => columnsOf("year=1/a.csv", "stray.csv")).toThrow(/"stray.csv".*"year"/);
});

test("NULL is text where the writer shows how it spells null, and otherwise null with a warning", () => {
  const [a, b] = columnsOf("a=NULL/b=1/t.csv", "a=x/b=__HIVE_DEFAULT_PARTITION__/t.csv");
  expect([a.values, a.warning, b.values, b.warning]).toEqual([["NULL", "x"], undefined, ["1", null], undefined]);
  expect(columnOf("NULL", "%4EULL")).toMatchObject({
    values: [null, "NULL"],
    warning: { code: "PARTITION_NULL_ASSUMED" },
  });
});
