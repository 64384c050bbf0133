import { pipeline } from "node:stream/promises";
import QueryStream from "pg-query-stream";
import { afterAll, beforeAll, expect, test } from "vitest";
import { fit, type Report, repairStream, writeBatches } from "../../src/index.js";
import { rowsOf, typesOf } from "../support/duckdb.js";
import { testFolder } from "../support/folders.js";
import { startPostgres } from "../support/postgres.js";

let postgres: Awaited<ReturnType<typeof startPostgres>>;

beforeAll(async () => {
  postgres = await startPostgres();
  await postgres.client.query(`
    SELECT setseed(0.5);
    CREATE TABLE trips AS
      SELECT id, (1 + 40 * random())::numeric(8, 3) AS km, timestamptz '2024-01-01Z' + id * interval '1 min' AS began
      FROM generate_series(1::bigint, 5000) id;
    CREATE TABLE payments AS
      SELECT id AS paid_for, (3 + 2 * km + random() / 500)::numeric(9, 4) AS fare, 9007199254740000 + id AS receipt,
        jsonb_build_object('trip', id) AS details
      FROM trips;
    -- Trips 10 and 15 of every hundred hold each other's payment.
    CREATE VIEW joined AS SELECT * FROM trips JOIN payments
      ON paid_for = id + CASE id % 100 WHEN 10 THEN 5 WHEN 15 THEN -5 ELSE 0 END ORDER BY id`);
});

afterAll(() => postgres?.stop());

const MODEL = { response: "fare", predictors: "km", carry: "paid_for,receipt,details" };

const joined = () => postgres.client.query(new QueryStream("SELECT * FROM joined"));

/** Every cell is the one that the database holds for that trip, or for the payment that now stands beside it. */
async function expectRepaired(path: string): Promise<void> {
  const columns = "id, km, paid_for, fare, receipt, details";
  const rows = await rowsOf<Record<string, string>>(path, columns);
  const { rows: trips } = await postgres.client.query("SELECT id, km FROM trips ORDER BY id");
  const { rows: payments } = await postgres.client.query("SELECT * FROM payments ORDER BY paid_for");
  const parsed = rows.map((row) => ({ ...row, details: JSON.parse(row.details) }));
  expect(parsed).toEqual(rows.map(({ paid_for }, k) => ({ ...trips[k], ...payments[Number(paid_for) - 1] })));
  expect(new Set(rows.map((row) => row.paid_for)).size).toBe(5000);
  expect(rows.filter((row) => row.id !== row.paid_for).length).toBeLessThan(15);
}

test("rows stream from PostgreSQL through repairStream into Parquet", async () => {
  const path = testFolder()("fixed.parquet");
  const reports: Report[] = [];
  await pipeline(
    joined(),
    repairStream(MODEL).on("report", (report) => reports.push(report)),
    writeBatches(path),
  );
  await expectRepaired(path);
  // One slope, and not a category for each distance.
  expect(reports[0].coefficients.map(({ term }) => term)).toEqual(["(intercept)", "km"]);
  expect(await typesOf(path)).toContainEqual(["began", "TIMESTAMP WITH TIME ZONE"]);
});

test("a model that was kept in a jsonb column repairs the stream through a window", async () => {
  const at = testFolder();
  await pipeline(joined(), writeBatches(at("history.parquet")));
  const fitted = await fit({
    input: at("history.parquet"),
    right: "paid_for,fare,receipt,details",
    ignore: "paid_for,receipt,details",
  });
  const { rows } = await postgres.client.query("SELECT $1::jsonb AS model", [fitted]);
  await pipeline(joined(), repairStream({ model: rows[0].model, window: 200 }), writeBatches(at("fixed.parquet")));
  await expectRepaired(at("fixed.parquet"));
});
