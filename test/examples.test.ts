import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { runNode } from "./support/command.js";
import { literal, query, rowsOf } from "./support/duckdb.js";
import { filesIn, testFolder } from "./support/folders.js";

function runExample(name: string) {
  const at = testFolder();
  const { status, stdout, stderr } = runNode([resolve(`examples/${name}.js`)], { cwd: at() });
  expect(status, stderr).toBe(0);
  const [planted, found, fixed, , , broken] = (stdout.match(/(?<=^\D{24} +)\d+$/gm) ?? []).map(Number);
  return { stdout, stderr, planted, found, fixed, broken, at: (path: string) => at(`example-output/${name}/${path}`) };
}

/** Counted by DuckDB, so that the examples do not mark their own work. */
async function mislinkedIn(path: string): Promise<number> {
  const [{ wrong }] = await query(
    `SELECT count(*) AS wrong FROM ${literal(path)} WHERE receipt != 'R-' || trip_id::INT`,
  );
  return Number(wrong);
}

test("the demo fixes nearly all that it plants, names the run, and scores itself truly", async () => {
  const { at, stderr, planted, fixed, broken } = runExample("demo");
  const [before, after] = await wrongLinks({ at }, BEFORE_AND_AFTER, "pay_receipt != 'R-' || invoice::INT");
  expect([before, after]).toEqual([planted, planted - fixed + broken]);
  expect(fixed).toBeGreaterThan(0.99 * planted);
  expect(stderr).toMatch(/pay_name resembles customer.*pay_date is 0 to 3 days after sent_on/s);
  expect(broken).toBe(0);
  expect(stderr).toMatch(/rows 12,?000–12,?299 held the record of the next row/);
  expect(existsSync(at("report.html"))).toBe(true);
});

test("a stage after a join gives the late payments back", () => {
  const { planted, fixed, broken } = runExample("after-a-join");
  expect(planted).toBeGreaterThan(300);
  expect(fixed).toBeGreaterThan(0.95 * planted);
  expect(broken).toBe(0);
});

test("a partitioned dataset is repaired in its own layout", async () => {
  const { at, planted } = runExample("partitioned-dataset");
  expect(filesIn(at("fixed"))).toEqual(filesIn(at("trips")));
  expect(await mislinkedIn(at("trips/*/*.parquet"))).toBe(planted);
  expect(await mislinkedIn(at("fixed/*/*.parquet"))).toBeLessThan(0.1 * planted);
});

test("the gate stops the joined table and passes the reviewed one, which can be undone", async () => {
  const { at, stderr } = runExample("audit-and-gate");
  expect(stderr).toMatch(/Check failed.*Applied \d+ decisions.*Check passed/s);
  expect(await mislinkedIn(at("first.parquet"))).toBeGreaterThan(0);
  expect(await mislinkedIn(at("fixed.parquet"))).toBe(0);
  expect(await rowsOf(at("restored.parquet"))).toEqual(await rowsOf(at("trips.parquet")));
});

test("a nightly model repairs every hour's batch, and names the column that drifted", async () => {
  const { at, stdout } = runExample("nightly-and-hourly");
  expect(stdout).toMatch(/04h, 2 wrong.*05h, 40 wrong.*06h, 0 wrong.*"billed_km" has changed its unit/s);
  expect(await rowsOf(at("0*h.parquet"))).toHaveLength(300);
  expect(await mislinkedIn(at("0*h.parquet"))).toBe(0);
});

test("in a real table nearly all planted errors are fixed, and no right row is broken", () => {
  const { stdout, planted, fixed, broken } = runExample("real-table");
  expect(stdout).toContain("Geological Survey");
  expect(fixed).toBeGreaterThan(0.9 * planted);
  expect(broken).toBe(0);
});

test("a named model finds most errors in a real table, fixes some, and breaks no right row", () => {
  const { stdout, planted, found, fixed, broken } = runExample("named-model");
  expect(stdout).toContain("Gapminder");
  expect(found).toBeGreaterThan(0.8 * planted);
  expect(fixed).toBeGreaterThan(0.25 * planted);
  expect(broken).toBe(0);
});

/** Counted by DuckDB in each of the example's files. */
function wrongLinks(
  { at }: Pick<ReturnType<typeof runExample>, "at">,
  files: string[],
  isWrong: string,
): Promise<number[]> {
  const countIn = async (file: string) => (await query(`FROM ${literal(at(file))} WHERE ${isWrong}`)).length;
  return Promise.all(files.map(countIn));
}

const BEFORE_AND_AFTER = ["joined.parquet", "fixed.parquet"];

test("a left join's misses are filled, unpaid invoices stay empty, and undo brings the misses back", async () => {
  const example = runExample("left-join");
  const isWrong = "payment IS DISTINCT FROM if(invoice % 10 > 0, 'P' || invoice, NULL)";
  const [before, after] = await wrongLinks(example, BEFORE_AND_AFTER, isWrong);
  expect([before > 300, after]).toEqual([true, 0]);
  expect(await rowsOf(example.at("restored.parquet"))).toEqual(await rowsOf(example.at("joined.parquet")));
});

test("an ASOF join with a slow clock is mended", async () => {
  const example = runExample("asof-join");
  const [before, after] = await wrongLinks(example, BEFORE_AND_AFTER, "weighing IS DISTINCT FROM parcel");
  expect(before).toBeGreaterThan(300);
  expect(after).toBeLessThan(0.05 * before);
  expect(example.stderr).toMatch(/one-to-one.*\d+ records appear twice/s);
});

test("a dimension join's wrong keys are mended, with its table and without", async () => {
  const example = runExample("dimension-join");
  const isWrong = "customer_id != hash(order_id || 'customer') % 400";
  const [before, ...after] = await wrongLinks(example, [...BEFORE_AND_AFTER, "alone.parquet"], isWrong);
  expect([before > 80, ...after]).toEqual([true, 0, 0]);
});

test("a fan-out comes down to one row for each key, nearly always its own", async () => {
  const example = runExample("fan-out");
  const [before, after] = await wrongLinks(example, BEFORE_AND_AFTER, "receipt != trip");
  expect(before).toBeGreaterThan(1500);
  expect(after).toBeLessThan(0.01 * before);
  expect(await rowsOf(example.at("fixed.parquet"), "DISTINCT trip")).toHaveLength(4000);
  expect(example.stderr).toContain("name it in --unique");
});
