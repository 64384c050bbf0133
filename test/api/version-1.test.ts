import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { repair } from "../../src/api/files/repair.js";
import { undo } from "../../src/api/undo.js";
import { rowsOf, typesOf } from "../support/duckdb.js";
import { testFolder } from "../support/folders.js";

// Release 0.1.0 wrote these files. Users keep theirs for years, so they must never be written again.
const frozen = (name: string) => fileURLToPath(new URL(`version-1/${name}`, import.meta.url));

async function undone(format: string): Promise<string> {
  const output = testFolder()(`back.${format}`);
  const { restored } = await undo({
    input: frozen(`repaired.${format}`),
    report: frozen(`report.${format}.json`),
    output,
  });
  expect(restored).toBe(5);
  return output;
}

test("a CSV repair with a report of format version 1 can be undone", async () => {
  expect(readFileSync(await undone("csv"))).toEqual(readFileSync(frozen("joined.csv")));
});

test("a Parquet repair with a report of format version 1 can be undone", async () => {
  const [back, original] = [await undone("parquet"), frozen("joined.parquet")];
  expect([await typesOf(back), await rowsOf(back)]).toEqual([await typesOf(original), await rowsOf(original)]);
});

test.each(["named", "learned", "numbers"])("a %s model of format version 1 still repairs a batch", async (kind) => {
  const output = testFolder()("fixed.csv");
  const { counts } = await repair({ input: frozen("batch.csv"), model: frozen(`model.${kind}.json`), output });
  expect(counts).toMatchObject({ kept: 10, rematched: 2 });
  expect(await rowsOf(output, "receipt")).toEqual(Array.from({ length: 12 }, (_, id) => ({ receipt: `r${id}` })));
});
