import { tableFromJSON } from "apache-arrow";
import { describe, expect, it } from "vitest";
import { repairTable, type TableOptions } from "../../../src/index.js";
import { invoices, PAYMENT, spoiled, UNSEEN } from "../../support/invoices.js";
import { range } from "../../support/simulate.js";

async function run(rows: object[], options: Omit<TableOptions, "records"> & { records?: object[] }) {
  const records = options.records && tableFromJSON(options.records as never);
  const { table, report } = await repairTable(tableFromJSON(rows as never), { ...UNSEEN, ...options, records });
  return {
    report,
    rows: table.toArray().map((row) => row.toJSON()),
    codes: [...report.causes, ...report.warnings].map(({ code }) => code),
  };
}

const { left, payments, random } = invoices(400);
const joined = spoiled(left, payments);
const clean = left.map((invoice, k) => ({ ...invoice, ...payments[k] }));

const named = { response: "paid", predictors: "due", carry: "receipt,payer" };

/** Orders of 40 customers, of which every thirteenth has the next customer's record. */
const orders = range(400).map((id) => {
  const owner = id % 40;
  return {
    id,
    customer: left[owner].customer,
    due: left[owner].due,
    items: random.below(9),
    ...payments[id % 13 === 3 ? (owner + 1) % 40 : owner],
  };
});

describe("records", () => {
  it("are not forced on rows whose own is absent", async () => {
    const isAbsent = (row: number) => row % 20 === 0 || row % 20 === 5;
    const strangers = invoices(300, 2).payments.map((payment) => ({ ...payment, receipt: 1000 + payment.receipt }));
    const { rows } = await run(joined, { records: [...payments.filter((_, k) => !isAbsent(k)), ...strangers] });
    expect(rows.map(({ receipt }) => receipt)).toEqual(joined.map(({ receipt }, k) => (isAbsent(k) ? receipt : k)));
    // An invoice that was never paid is right to be empty.
    expect(rows.filter(({ id }) => isAbsent(id)).map(({ link_status }) => link_status)).toEqual(
      range(40).map((k) => (k % 2 === 0 ? "suspect" : "kept")),
    );
  });

  it("change nothing in a clean join", async () => {
    const { report, codes } = await run(clean, { records: payments });
    expect([report.counts.kept, report.records?.replaced?.count, codes]).toEqual([400, 0, []]);
  });

  it("go to one row at most under one-to-one", async () => {
    const twins = [...joined, { ...joined[5], id: 400 }, { ...joined[5], id: 401, ...left[1] }];
    const { rows } = await run(twins, { records: payments, minConfidence: 0.3 });
    expect(rows.filter(({ receipt }) => receipt === 5)).toHaveLength(1);
    expect(rows[401].receipt).toBeNull();
  });

  it.each([
    ["its table", payments.slice(0, 40)],
    ["the input itself", orders],
  ])("are shared under many-to-one, and found in %s", async (_, records) => {
    const { rows, report, codes } = await run(orders, { records, right: PAYMENT });
    const unmended = rows.filter(({ id, receipt }) => receipt !== id % 40);
    expect(unmended.map(({ link_status }) => link_status)).toEqual(unmended.map(() => "suspect"));
    expect(unmended.length).toBeLessThan(3);
    expect(report.records).toMatchObject({ cardinality: "many-to-one", taken: 31 - unmended.length });
    expect(codes).not.toContain("REPEATED_RECORDS");
  });

  it("stay within a block that both tables have", async () => {
    // The other branch has an equally good payment for every invoice.
    const records = ["north", "south"].flatMap((branch, k) =>
      payments.map((row) => ({ branch, ...row, receipt: row.receipt + 1000 * k })),
    );
    const input = joined.map((row) => ({ branch: "north", ...row }));
    input[5].branch = "west";
    const { rows, report } = await run(input, { records: records.toReversed(), block: "branch" });
    expect(report.columns.moved).toEqual(PAYMENT);
    expect(rows.map(({ receipt }) => receipt)).toEqual(range(400).map((id) => (id === 5 ? null : id)));
  });

  it("fill a row that a left join left with only its key", async () => {
    const { rows, report } = await run(
      joined.map((row) => ({ ...row, receipt: row.receipt ?? 9000 + row.id })),
      { records: payments },
    );
    expect(rows.map(({ receipt }) => receipt)).toEqual(range(400));
    expect(report.records?.filled).toBe(40);
  });

  it("are taken after a fault of order is undone", async () => {
    const reversed = joined.map(({ id, customer, due }, k) => ({ ...joined[399 - k], id, customer, due }));
    const { rows, codes } = await run(reversed, { records: payments });
    expect(codes).toContain("REVERSED");
    expect(rows.map(({ receipt }) => receipt)).toEqual(range(400));
  });

  it("leave pinned rows alone, and keep within maxMoves", async () => {
    const pinned = joined.map((row) => ({ ...row, verified: row.id < 100 }));
    const { rows, report } = await run(pinned, { records: payments, prior: "verified", maxMoves: 25 });
    expect(report.counts.rematched).toBe(25);
    expect(rows.slice(0, 100).map(({ receipt }) => receipt)).toEqual(
      joined.slice(0, 100).map(({ receipt }) => receipt),
    );
  });

  it("earn a warning if they are not those that were joined", async () => {
    const { codes, rows } = await run(clean, { records: payments.map((row) => ({ ...row, paid: row.paid + 0.01 })) });
    expect(codes).toContain("UNKNOWN_RECORDS");
    expect(rows).toMatchObject(clean);
  });
});

/** Pairs, or larger sets, of invoices share a join key, so each gets all payments of its set. */
const fannedOut = (size: number, among: number) =>
  left.flatMap((invoice, k) =>
    k < among ? range(size).map((j) => ({ ...invoice, ...payments[k - (k % size) + j] })) : [clean[k]],
  );

describe("unique", () => {
  it.each([
    ["every column", { right: PAYMENT }, 2, 100],
    ["every column, where most rows are surplus", { right: PAYMENT }, 4, 400],
    ["a named model", named, 2, 100],
    ["records", { records: payments }, 2, 100],
  ])("keeps each key's own row by %s, and drops and moves none", async (_, options, size, among) => {
    const input = fannedOut(size, among);
    const { rows, report, codes } = await run(input, { ...options, unique: "id" });
    expect(rows).toMatchObject(
      input.map((row) => ({
        ...row,
        link_mismatch: row.id !== row.receipt,
        link_status: row.id === row.receipt ? "kept" : "surplus",
      })),
    );
    expect(report.counts.surplus).toBe(input.length - 400);
    expect(codes).toContain("FAN_OUT");
  });

  it("keeps the first of equal rows, and lets rows with no key be", async () => {
    const input = [...clean, clean[7], ...[8, 9].map((k) => ({ ...clean[k], id: null }))];
    const { rows } = await run(input, { right: PAYMENT, unique: "id" });
    expect(rows.flatMap(({ link_status }, k) => (link_status === "kept" ? [] : [[k, link_status]]))).toEqual([
      [400, "surplus"],
    ]);
    expect(rows[7].link_confidence).toBeGreaterThan(0.99);
  });

  it("takes no column that moves", async () => {
    await expect(run(clean, { right: PAYMENT, unique: "payer" })).rejects.toThrow('"payer" is in unique');
  });

  it.each([[{ right: PAYMENT }], [named]])("is suggested where rows repeat, and only there", async (options) => {
    const { report } = await run(fannedOut(2, 100), options);
    expect(report.warnings.find(({ code }) => code === "REPEATED_ROWS")?.message).toMatch(/^100 of 500 rows.*--unique/);
    expect(report.counts).not.toHaveProperty("surplus");
    expect((await run(orders, { right: PAYMENT })).codes).not.toContain("REPEATED_ROWS");
  });
});

describe("the cause that records appear twice", () => {
  it("is named where wrong rows hold copies", async () => {
    const { report } = await run(joined, { right: PAYMENT });
    expect(report.counts.suspect).toBeGreaterThan(30);
    expect(report.causes).toMatchObject([
      { message: expect.stringMatching(/^40 records appear twice/), rows: report.counts.suspect, repaired: false },
    ]);
  });

  it("is not named where all rows share, or the wrong records are strangers", async () => {
    const strangers = invoices(400, 2).payments;
    for (const input of [orders, clean.map((row, k) => (k % 10 === 0 ? { ...row, ...strangers[k] } : row))]) {
      const { report, codes } = await run(input, { ...named, maxMoves: 0 });
      expect(report.counts.suspect).toBeGreaterThan(5);
      expect(codes).not.toContain("REPEATED_RECORDS");
    }
  });
});
