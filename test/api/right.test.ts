// Drives the build, since worker threads load compiled JavaScript.
import { readFileSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { tableFromJSON } from "apache-arrow";
import { expect, test } from "vitest";
import { check, readBatches, repair, repairTable, undo, writeBatches } from "../../dist/src/index.js";
import { literal, query } from "../support/duckdb.js";
import { testFolder } from "../support/folders.js";
import { joined, repaired, SIDES, shuffled, word } from "../support/joined.js";

const people = (count: number) =>
  joined(count, (random) => {
    const [name, town, height] = [word(random), `t${random.below(30)}x`, random.below(2000)];
    return { name, town, height, r_name: name.slice(1), r_town: town, r_height: height + random.below(9) };
  });

const auditOf = (rows: { [name: string]: unknown }[]) =>
  rows.map((row) => [Number(row.link_source_row), row.link_status, row.link_mismatch_prob, row.link_confidence]);

test("files of every format, tables and streams get the same answer, and undo restores the input", async () => {
  const at = testFolder();
  const rows = shuffled(people(1500), 60);
  const streamed = await repaired(rows);
  expect(streamed).toMatchObject({ fixed: 60, broken: 0 });
  const { table } = await repairTable(tableFromJSON(rows), SIDES);
  expect(auditOf(table.toArray())).toEqual(auditOf(streamed.output));

  for (const format of ["csv", "jsonl", "parquet", "arrow"]) {
    const [input, output, restored] = ["in", "out", "back"].map((name) => at(`${name}.${format}`));
    await pipeline(rows, writeBatches(input));
    const report = await repair({ ...SIDES, input, output });
    const read = async (path: string) => (await readBatches(path).toArray()).flatMap((batch) => batch.toArray());
    expect(auditOf(await read(output)), format).toEqual(auditOf(streamed.output));
    await undo({ input: output, output: restored, report });
    expect(
      JSON.stringify(await read(restored), (_, value) => (typeof value === "bigint" ? Number(value) : value)),
    ).toBe(JSON.stringify(rows));
  }
});

test("threads and the way a table is cut change nothing", async () => {
  const at = testFolder();
  await pipeline(shuffled(people(40_000), 1500), writeBatches(at("whole.parquet")));
  await query(`COPY (FROM ${literal(at("whole.parquet"))}) TO ${literal(at("cut.parquet"))} (ROW_GROUP_SIZE 4096)`);
  await repair({ ...SIDES, input: at("whole.parquet"), output: at("one.csv") });
  await repair({ ...SIDES, input: at("cut.parquet"), output: at("three.csv"), threads: 3 });
  expect(readFileSync(at("three.csv"), "utf8") === readFileSync(at("one.csv"), "utf8")).toBe(true);
  expect(await query(`FROM ${literal(at("one.csv"))} WHERE id != r_id`)).toEqual([]);
});

test.each([
  [{ right: undefined, ignore: undefined }, /right is missing.*"town", "height".*suggest --right 'r_\*'/],
  [{ right: "*", ignore: undefined }, /No left-hand column is left/],
  [{ ignore: "r_*" }, /No right-hand column is left/],
  [{ block: "r_town", right: "r_town,r_name" }, /"r_town" is in right, which moves, and in block/],
  [{ method: "fast" as const }, /fast needs a response/],
  [{ response: "r_height", predictors: "id" }, /"id" is in predictors and in ignore/],
])("%o is refused with the cause", async (options, message) => {
  const input = testFolder()("in.csv");
  await pipeline(people(30), writeBatches(input));
  await expect(check({ ...SIDES, ...options, input })).rejects.toThrow(message);
});

test("more columns than can be screened are refused before any is read", async () => {
  const row = Object.fromEntries(Array.from({ length: 2001 }, (_, k) => [k % 2 ? `r_${k}` : `l_${k}`, k]));
  await expect(repairTable(tableFromJSON([row]), { right: "r_*" })).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
});

test("warns of dates that can be read in two ways, until their order is given", async () => {
  const lines = Array.from({ length: 60 }, (_, k) => `${k},0${1 + (k % 9)}/0${1 + (k % 7)}/2020,${2 * k},00${k}`);
  const input = testFolder({ "in.csv": `x,day,y,code\n${lines.join("\n")}\n` })("in.csv");
  const doubts = async (more = {}) =>
    (await check({ input, right: "y,code", ...more })).warnings.filter(({ code }) => code === "AMBIGUOUS_VALUES");
  expect(await doubts()).toMatchObject([{ message: expect.stringMatching(/"day".*--date-order/) }]);
  expect(await doubts({ dateOrder: "dmy" })).toEqual([]);
});
