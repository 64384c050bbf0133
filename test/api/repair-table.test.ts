import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { makeTable, Table, tableFromIPC, tableFromJSON, tableToIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { repairTable } from "../../src/index.js";
import { filesIn, testFolder } from "../support/folders.js";
import { mislinked, ORDER_MODEL, orders } from "../support/orders.js";

const rowsIn = (table: Table) => table.toArray().map((row) => row.toJSON());

test("every record goes back to its row, and the audit columns say where it came from", async () => {
  const rows = orders(600);
  const whole = tableFromJSON(rows);
  const input = whole.slice(0, 250).concat(whole.slice(250));
  const { table, report } = await repairTable(input, ORDER_MODEL);
  const repaired = rowsIn(table);
  expect(mislinked(repaired)).toEqual([]);
  expect(repaired.filter((row) => row.link_mismatch).map(({ id }) => id)).toEqual(mislinked(rows));
  expect(repaired.map((row) => rows[Number(row.link_source_row)].total)).toEqual(repaired.map(({ total }) => total));
  expect(table.batches.map((batch) => batch.numRows)).toEqual([250, 350]);
  expect(report).toMatchObject({ rows: 600, counts: { rematched: mislinked(rows).length }, inputs: [], outputs: [] });
  expect(rowsIn(input)).toEqual(rows);
});

test("columns that stay are not copied", async () => {
  const input = tableFromJSON(orders(200));
  const { table } = await repairTable(input, ORDER_MODEL);
  expect(table.getChild("weight")?.data[0].values.buffer).toBe(input.getChild("weight")?.data[0].values.buffer);
});

test("a table from another copy of apache-arrow is taken", async () => {
  const other: { tableFromJSON: typeof tableFromJSON } = createRequire(import.meta.url)("apache-arrow");
  expect(other.tableFromJSON).not.toBe(tableFromJSON);
  const { table } = await repairTable(other.tableFromJSON(orders(200)), ORDER_MODEL);
  expect(mislinked(rowsIn(tableFromIPC(tableToIPC(table))))).toEqual([]);
});

test("the report files are written, and never over others unasked", async () => {
  const at = testFolder();
  const rows = orders(200);
  const options = { ...ORDER_MODEL, id: "id", report: at("r.json"), html: at("r.html"), review: at("r.csv") };
  const { report } = await repairTable(tableFromJSON(rows), options);
  expect(JSON.parse(readFileSync(at("r.json"), "utf8"))).toEqual(report);
  expect(readFileSync(at("r.html"), "utf8")).toContain(report.verdict.message);
  expect(readFileSync(at("r.csv"), "utf8").trim().split("\n")).toHaveLength(1 + mislinked(rows).length);
  await expect(repairTable(tableFromJSON(rows), options)).rejects.toMatchObject({ code: "OUTPUT_EXISTS" });
  expect(filesIn(at())).toEqual(["r.csv", "r.html", "r.json"]);
});

test("the review sheet of a published method has each row's expected value", async () => {
  const review = testFolder()("r.csv");
  await repairTable(tableFromJSON(orders(200)), { ...ORDER_MODEL, review });
  const [names, first] = readFileSync(review, "utf8")
    .split("\n")
    .map((line) => line.split(","));
  const [after, expected] = ["total_after", "total_expected"].map((name) => Number(first[names.indexOf(name)]));
  expect(expected / after).toBeCloseTo(1, 4);
});

const table = tableFromJSON(orders(50));

test.each([
  ["UNSUPPORTED_INPUT", orders(50) as unknown as Table, {}],
  ["TOO_FEW_ROWS", new Table(table.schema), {}],
  ["UNKNOWN_COLUMN", table, { id: "nothing" }],
  ["COLUMN_TYPE", table, { response: "receipt", carry: [] }],
  ["COLUMN_EXISTS", table.assign(makeTable({ link_status: new Float64Array(50) })), {}],
  ["INVALID_OPTION", table, { threads: 0 }],
  ["ABORTED", table, { signal: AbortSignal.abort() }],
])("%s", async (code, input, options) => {
  await expect(repairTable(input, { ...ORDER_MODEL, ...options })).rejects.toMatchObject({ code });
});
