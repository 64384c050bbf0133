// What it costs to judge a join against its whole right-hand table.
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { literal } from "../../test/support/duckdb.js";
import { withDuckDb } from "../data/duckdb.js";
import { MISLINKED_SHARE, PAYMENTS, scorePayments, writePayments } from "../data/payments.js";
import type { Benchmark } from "../harness/benchmark.js";
import { figure, percent, printTable, ratios, spread } from "../harness/markdown.js";
import { inTurn, secondsOf } from "../harness/measure.js";
import { measureCommand, megabytesOf } from "../harness/process.js";

export const records: Benchmark = async ({ small, folder }) => {
  const rows = small ? 5e4 : 1e6;
  const input = await writePayments(join(folder, "joined.parquet"), rows);
  const table = join(folder, "records.parquet");
  const shuffled = `SELECT COLUMNS('^(bank_.*|owner)$') FROM ${literal(input)} ORDER BY hash(owner)`;
  await withDuckDb((db) => db.run(`COPY (${shuffled}) TO ${literal(table)}`));

  const cases = [[], ["--records", table]].map((flags, k) => ({ flags, output: join(folder, `fixed-${k}.parquet`) }));
  const repairs = cases.map(({ flags, output }) => async () => {
    await rm(output, { force: true });
    return measureCommand([
      "repair",
      input,
      "-o",
      output,
      "--right",
      PAYMENTS.right,
      "--ignore",
      PAYMENTS.ignore,
      ...flags,
    ]);
  });
  const [without, within] = await inTurn(repairs, 3);
  const lines = [];
  for (const [k, runs] of [without, within].entries()) {
    const { wrong, fixed, broken } = await scorePayments(input, cases[k].output);
    lines.push({
      Repair: k === 0 ? "`--right`" : "`--right --records`",
      Seconds: spread(secondsOf(runs)),
      "Peak, MB": spread(megabytesOf(runs)),
      Fixed: `${figure(fixed)} of ${figure(wrong)}`,
      "Right rows broken": broken,
    });
  }
  const caption = `${figure(rows)} rows against as many records, Parquet to Parquet, ${percent(MISLINKED_SHARE)} mislinked.`;
  printTable("With a table of records", caption, [
    ...lines,
    { Repair: "Ratio", Seconds: ratios(secondsOf(within), secondsOf(without)) },
  ]);
};
