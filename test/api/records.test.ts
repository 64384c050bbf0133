import { readFileSync, writeFileSync } from "node:fs";
import { Readable } from "node:stream";
import { gunzipSync } from "node:zlib";
import { type Table, tableFromIPC, tableFromJSON } from "apache-arrow";
import { describe, expect, it } from "vitest";
import { check, fit, type Report, repair, repairStream, repairTable, undo } from "../../src/index.js";
import { copyTo, literal, rowsOf, typesOf } from "../support/duckdb.js";
import { filesIn, testFolder } from "../support/folders.js";
import { invoices, type Joined, PAYMENT, spoiled, UNSEEN } from "../support/invoices.js";
import { csvOf } from "../support/orders.js";

const { left, payments } = invoices(200);
const joined = spoiled(left, payments);
const reversed = payments.toReversed();
const isSpoiled = (row: number) => row % 5 === 0;

const csv = (rows: object[]) => csvOf(rows as never).replaceAll("null", "");
const files = (more = {}) => testFolder({ "joined.csv": csv(joined), "payments.csv": csv(reversed), ...more });
const rowsIn = (table: Table) => table.toArray().map((row) => row.toJSON());

const mended = left.map((invoice, row) => ({
  ...invoice,
  ...payments[row],
  link_mismatch: isSpoiled(row),
  link_status: isSpoiled(row) ? "rematched" : "kept",
}));

describe("a table of records", () => {
  it("mends an Arrow table, says where each record came from, and keeps those that it replaced", async () => {
    const { table, report } = await repairTable(tableFromJSON(joined), { ...UNSEEN, records: tableFromJSON(reversed) });
    expect(rowsIn(table)).toMatchObject(mended);
    expect(rowsIn(table).map((row) => [row.link_source_row, row.link_record_row])).toEqual(
      left.map((_, row) => (isSpoiled(row) ? [null, BigInt(199 - row)] : [BigInt(row), null])),
    );
    expect(report.columns.moved).toEqual(PAYMENT);
    expect(report.records).toMatchObject({ rows: 200, cardinality: "one-to-one", taken: 40, filled: 20 });
    expect(replacedIn(report)).toEqual(REPLACED);
  });

  const REPLACED = joined
    .filter((_, row) => isSpoiled(row))
    .map(({ receipt, payer, paid }) => ({ receipt, payer, paid }));
  const replacedIn = ({ records }: Report) =>
    rowsIn(tableFromIPC(gunzipSync(Buffer.from(records?.replaced?.data ?? "", "base64"))));

  it("mends a stream of batches from a file", async () => {
    const stage = repairStream({ ...UNSEEN, records: files()("payments.csv") });
    const batches = await Readable.from(tableFromJSON(joined).batches).pipe(stage).toArray();
    expect(batches.flatMap(rowsIn)).toMatchObject(mended);
  });

  it("gives row objects values of the types that they have", async () => {
    const day = (id: number) => new Date(Date.UTC(2025, 0, 1 + id));
    const typed = (row: Joined) =>
      row.receipt === null ? row : { ...row, receipt: BigInt(row.receipt), on: day(row.receipt) };
    const at = files({
      "dated.csv": csv(payments.map((row) => ({ ...row, on: day(row.receipt).toJSON().slice(0, 10) }))),
    });
    const stage = repairStream({ ...UNSEEN, records: at("dated.csv") });
    const reports: Report[] = [];
    const rows = await Readable.from(joined.map(typed))
      .pipe(stage.on("report", (report) => reports.push(report)))
      .toArray();
    expect(rows).toMatchObject(mended.map(typed));
    expect(replacedIn(reports[0]).map(({ payer }) => payer)).toEqual(REPLACED.map(({ payer }) => payer));
  });

  it("keeps the types of a Parquet file, with records from a partitioned dataset of text", async () => {
    const at = files({ "all/half=a/p.csv": csv(payments.slice(0, 99)), "all/half=b/p.csv": csv(payments.slice(99)) });
    const select = `SELECT * REPLACE (paid::DECIMAL(7,2) AS paid, receipt::SMALLINT AS receipt) FROM ${literal(at("joined.csv"))}`;
    const input = await copyTo(at("joined.parquet"), select);
    await repair({ ...UNSEEN, input, output: at("fixed.parquet"), records: at("all") });
    expect((await typesOf(at("fixed.parquet"))).slice(0, 6)).toEqual(await typesOf(input));
    expect(await rowsOf(at("fixed.parquet"), "receipt, payer, paid::DOUBLE AS paid")).toEqual(payments);
  });

  it("works with a saved model, and with a regression of the user's own", async () => {
    const at = files({ "history.csv": csv(left.map((invoice, row) => ({ ...invoice, ...payments[row] }))) });
    const given = { threads: 1, input: at("joined.csv"), records: at("payments.csv") };
    await fit({ ...UNSEEN, input: at("history.csv"), right: PAYMENT, output: at("model.json") });
    expect((await check({ ...given, model: at("model.json") })).counts.rematched).toBe(40);
    expect((await check({ ...given, ...UNSEEN, response: "paid", predictors: "due" })).counts.rematched).toBe(40);

    await fit({ threads: 1, input: at("history.csv"), response: "paid", predictors: "due", output: at("named.json") });
    await expect(check({ ...given, model: at("named.json") })).rejects.toThrow("Fit the model with --right");
  });

  it.each(["receipt", "receipt,paid"])("still knows records apart when a saved model ignores %s", async (ignore) => {
    const at = files({ "history.csv": csv(left.map((invoice, row) => ({ ...invoice, ...payments[row] }))) });
    await fit({ ...UNSEEN, input: at("history.csv"), right: PAYMENT, output: at("model.json") });
    const given = { threads: 1, input: at("joined.csv"), records: at("payments.csv"), model: at("model.json") };
    const { counts, warnings } = await check({ ...given, ignore });
    expect(counts).toMatchObject({ kept: 160, rematched: 40 });
    expect(warnings.map(({ code }) => code)).not.toContain("UNKNOWN_RECORDS");
  });

  it("does not vouch for one of two rows of a key that suit it equally", async () => {
    const twin = { ...payments[0], receipt: 200 };
    const rows = [...left.map((invoice, row) => ({ ...invoice, ...payments[row] })), { ...left[0], ...twin }];
    const records = tableFromJSON([...payments, twin]);
    const { table } = await repairTable(tableFromJSON(rows), { ...UNSEEN, records, unique: "id" });
    const rivals = rowsIn(table).filter(({ id }) => id === 0);
    expect(rivals.filter(({ link_status }) => link_status === "surplus")).toHaveLength(1);
    expect(Math.max(...rivals.map(({ link_confidence }) => link_confidence))).toBeLessThan(0.6);
  });

  it.each([
    ["a missing file", "none.csv", {}, "INPUT_NOT_FOUND", "none.csv"],
    ["no shared column", "other.csv", {}, "UNKNOWN_COLUMN", "share no column"],
    ["a missing column", "few.csv", { right: PAYMENT }, "UNKNOWN_COLUMN", 'no column "paid"'],
    ["a missing block", "payments.csv", { block: "customer" }, "UNKNOWN_COLUMN", 'no column "customer"'],
    ["clashing types", "words.csv", {}, "COLUMN_TYPE", '"paid" holds numbers in the input and text'],
    ["an empty table", "empty.csv", {}, "TOO_FEW_ROWS", "records has no rows"],
    ["the input with no sides", "joined.csv", {}, "INVALID_OPTION", "--right"],
    [
      "a published method",
      "payments.csv",
      { method: "fast", response: "paid", predictors: "due" },
      "INVALID_OPTION",
      "only permutes",
    ],
  ] as const)("refuses %s, and writes nothing", async (_, records, options, code, words) => {
    const at = files({
      "other.csv": "a,b\n1,2\n",
      "few.csv": "receipt,payer\n1,x\n",
      "words.csv": "receipt,payer,paid\n1,x,yes\n2,y,no\n",
      "empty.csv": "receipt,payer,paid\n",
    });
    const before = filesIn(at());
    const run = repair({
      threads: 1,
      ...options,
      input: at("joined.csv"),
      output: at("out.csv"),
      records: at(records),
    });
    await expect(run).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
    expect(filesIn(at())).toEqual(before);
  });

  it("is never replaced by an output", async () => {
    const at = files();
    const run = repair({
      input: at("joined.csv"),
      output: at("payments.csv"),
      records: at("payments.csv"),
      force: true,
    });
    await expect(run).rejects.toThrow(/input/);
    expect(readFileSync(at("payments.csv"), "utf8")).toBe(csv(reversed));
  });
});

describe("undo", () => {
  async function repaired(output: string) {
    const at = files();
    const given = {
      input: at("joined.csv"),
      output: at(output),
      records: at("payments.csv"),
      report: at("report.json"),
    };
    const report = await repair({ ...UNSEEN, ...given });
    // The report is enough.
    writeFileSync(at("payments.csv"), "");
    const run = (back: string, from: Report | string = given.report) =>
      undo({ input: given.output, output: at(back), report: from, threads: 1 });
    return { at, report, run };
  }

  it.each([
    ["out.parquet", "back.csv"],
    ["out.csv", "back.parquet"],
    ["out.jsonl", "back.arrow"],
    ["out.tsv", "back.csv"],
  ])("restores the values through %s and %s", async (output, back) => {
    const { at, run } = await repaired(output);
    expect((await run(back)).restored).toBe(40);
    const read = back.endsWith("arrow") ? rowsIn(tableFromIPC(readFileSync(at(back)))) : await rowsOf(at(back));
    const numbers = (row: Record<string, unknown>) => ({
      ...row,
      id: Number(row.id),
      receipt: row.receipt === null ? null : Number(row.receipt),
    });
    expect(read.map(numbers)).toEqual(joined);
  });

  it("refuses a report whose replaced records are gone or damaged", async () => {
    const { report, run } = await repaired("out.csv");
    const { replaced, ...records } = report.records as Required<NonNullable<Report["records"]>>;
    for (const other of [undefined, { ...replaced, data: replaced.data.slice(0, 40) }, { ...replaced, count: 39 }]) {
      await expect(run("back.csv", { ...report, records: { ...records, replaced: other } })).rejects.toMatchObject({
        code: "UNDO_MISMATCH",
      });
    }
  });
});
