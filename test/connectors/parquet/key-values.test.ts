import * as arrow from "apache-arrow";
import { describe, expect, it } from "vitest";
import { Random } from "../../../src/base/random.js";
import { describeFields, randomBatches } from "../../support/arrow.js";
import { copyTo, literal, query } from "../../support/duckdb.js";
import { testFolder } from "../../support/folders.js";
import { ADDED, footerOf, rewritten } from "../../support/parquet.js";
import { range } from "../../support/simulate.js";

/** The value under `key` once columns are added. Dropping them again must give back the same bytes. */
async function afterAdding(key: string, value: string): Promise<string> {
  const path = await copyTo(
    testFolder()("t.parquet"),
    "SELECT 1 AS n",
    `KV_METADATA {${literal(key)}: ${literal(value)}}`,
  );
  const added = await rewritten([path], { add: true });
  const [undone] = await rewritten(added, { drop: ADDED });
  expect(footerOf(undone).keyValues).toEqual(footerOf(path).keyValues);
  const [{ text }] = await query<{ text: string }>(
    `SELECT decode(value) AS text FROM parquet_kv_metadata(${literal(added[0])})`,
  );
  return text;
}

describe("copies of the schema in a footer", () => {
  it("ARROW:schema gains the added fields and keeps all else", async () => {
    for (const seed of range(10)) {
      const { schema, batches } = randomBatches(new Random(seed), 3, [1]);
      const stream = Buffer.from(arrow.tableToIPC(new arrow.Table(batches)));
      const text = await afterAdding("ARROW:schema", stream.toString("base64", 0, 8 + stream.readInt32LE(4)));
      const found = new arrow.MessageReader(Buffer.from(text, "base64")).readSchema() as arrow.Schema;
      const types = [new arrow.Bool(), new arrow.Utf8(), new arrow.Int64(), new arrow.Float64()];
      const added = ADDED.map((name, k) => new arrow.Field(name, types[k], true));
      expect(describeFields(found.fields)).toEqual(describeFields([...schema.fields, ...added]));
      expect(found.metadata).toEqual(schema.metadata);
    }
  });

  it.each([
    ["pandas", "columns", { field_name: "number", pandas_type: "int64" }],
    ["org.apache.spark.sql.parquet.row.metadata", "fields", { type: "long", nullable: true }],
    ["parquet.avro.schema", "fields", { type: ["null", "long"] }],
  ])("%s lists the added columns", async (key, list, number) => {
    const before = { other: [{ [list]: [{}] }], name: list, [list]: [{ name: 'é"]}' }], last: [{}] };
    const after = JSON.parse(await afterAdding(key, JSON.stringify(before, null, 1)));
    expect(after[list].map((entry: { name: string }) => entry.name)).toEqual(['é"]}', ...ADDED]);
    expect(after[list][3]).toMatchObject(number);
    expect({ ...after, [list]: before[list] }).toEqual(before);
  });

  it.each(["ARROW:schema", "pandas"])("%s stays as it is where it makes no sense", async (key) => {
    for (const text of ["", "neither base64 nor JSON"]) expect(await afterAdding(key, text)).toBe(text);
  });
});
