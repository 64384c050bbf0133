// The whole job on a table of names, dates and amounts: beside Splink, and at ten times the size.
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { runSplink } from "../baselines/splink.js";
import { MISLINKED_SHARE, PAYMENTS, scorePayments, writePayments } from "../data/payments.js";
import type { Benchmark } from "../harness/benchmark.js";
import { figure, percent, printTable, ratios, spread } from "../harness/markdown.js";
import { inTurn, secondsOf } from "../harness/measure.js";
import { measureCommand, megabytesOf, type Usage } from "../harness/process.js";

const TABLE = `Parquet to Parquet, ${percent(MISLINKED_SHARE)} of the payments mislinked.`;

async function repairPayments(input: string, output: string): Promise<Usage> {
  await rm(output, { force: true });
  return measureCommand(["repair", input, "-o", output, "--right", PAYMENTS.right, "--ignore", PAYMENTS.ignore]);
}

async function resultOf(runs: readonly Usage[], input: string, output: string) {
  const { wrong, fixed, broken } = await scorePayments(input, output);
  return {
    Seconds: spread(secondsOf(runs)),
    "Peak, MB": spread(megabytesOf(runs)),
    Fixed: `${figure(fixed)} of ${figure(wrong)}`,
    "Right rows broken": broken,
  };
}

const comparison = (larger: readonly Usage[], smaller: readonly Usage[]) => ({
  Seconds: ratios(secondsOf(larger), secondsOf(smaller)),
  "Peak, MB": ratios(megabytesOf(larger), megabytesOf(smaller)),
});

export const splink: Benchmark = async ({ small, folder }) => {
  const rows = small ? 5e4 : 1e6;
  const input = await writePayments(join(folder, "joined.parquet"), rows);
  const [ourOutput, theirOutput] = [join(folder, "ours.parquet"), join(folder, "theirs.parquet")];
  const [theirs, ours] = await inTurn([() => runSplink(input, theirOutput), () => repairPayments(input, ourOutput)], 5);
  const caption = `${figure(rows)} rows. ${TABLE} Our time includes starting Node, and Splink's starts after its imports.`;
  printTable("Beside Splink", caption, [
    { Tool: "`unshuffle repair --right`", ...(await resultOf(ours, input, ourOutput)) },
    { Tool: theirs[0].versions, ...(await resultOf(theirs, input, theirOutput)) },
    { Tool: "Splink ÷ unshuffle", ...comparison(theirs, ours) },
  ]);
};

export const tenfold: Benchmark = async ({ small, folder }) => {
  const caseOf = async (rows: number) => {
    const input = await writePayments(join(folder, `joined-${rows}.parquet`), rows);
    return { rows, input, output: join(folder, `fixed-${rows}.parquet`) };
  };
  const tenth = await caseOf(small ? 2e4 : 1e6);
  const whole = await caseOf(10 * tenth.rows);
  const [few, many] = await inTurn(
    [() => repairPayments(tenth.input, tenth.output), () => repairPayments(whole.input, whole.output)],
    2,
  );
  printTable("Ten times the rows", `\`unshuffle repair --right\`. ${TABLE}`, [
    { Rows: tenth.rows, ...(await resultOf(few, tenth.input, tenth.output)) },
    { Rows: whole.rows, ...(await resultOf(many, whole.input, whole.output)) },
    { Rows: "Ratio", ...comparison(many, few) },
  ]);
};
