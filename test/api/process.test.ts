import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { COMMAND, runNode } from "../support/command.js";
import { copyTo, literal, rowsOf } from "../support/duckdb.js";
import { contentsOf, filesIn, testFolder, watchTemporaryFiles } from "../support/folders.js";
import { csvOf, mislinked, ORDER_FLAGS, orders } from "../support/orders.js";
import { range } from "../support/simulate.js";
import { zipOf } from "../support/zip.js";

/** More than a pipe holds, so that writing takes a while. */
const joined = orders(400).map((row) => ({ ...row, note: "x".repeat(4000) }));
const csv = csvOf(joined);

const repairArgs = (input: string, output: string, ...more: string[]) => [
  COMMAND,
  "repair",
  input,
  "-o",
  output,
  ...ORDER_FLAGS,
  ...more,
];

test("standard input may be Parquet, gzip or zip, and its copy is removed", async () => {
  const at = testFolder({ "in.csv": csv });
  const parquet = readFileSync(await copyTo(at("in.parquet"), `FROM ${literal(at("in.csv"))}`));
  const leftovers = watchTemporaryFiles();
  for (const input of [parquet, gzipSync(csv), zipOf([["a.csv", csv]])]) {
    const { status, stdout } = runNode(repairArgs("-", "-", "--output-format", "jsonl"), { input, maxBuffer: 2 ** 24 });
    const rows = stdout
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect([status, rows.length, mislinked(rows), leftovers()]).toEqual([0, joined.length, [], []]);
  }
});

test("a closed pipe is an error, and its report does not appear", async () => {
  const at = testFolder({ "in.csv": csv });
  const leftovers = watchTemporaryFiles();
  const child = spawn(process.execPath, repairArgs(at("in.csv"), "-", "--report", at("report.json")));
  child.stdout.once("data", () => child.stdout.destroy());
  const [[status], stderr] = await Promise.all([once(child, "exit"), child.stderr.toArray()]);
  expect([status, readdirSync(at()), leftovers()]).toEqual([2, ["in.csv"], []]);
  expect(stderr.join("")).toMatch(/^unshuffle: Cannot write to standard output: the pipe was closed.*\n$/);
});

test("standard output that is appended to the input is refused", () => {
  const at = testFolder({ "in.csv": csv });
  const appended = openSync(at("in.csv"), "a");
  const { status } = runNode(repairArgs(at("in.csv"), "-"), { stdio: ["ignore", appended, "ignore"] });
  closeSync(appended);
  expect([status, readFileSync(at("in.csv"), "utf8")]).toEqual([2, csv]);
});

// A limit on file size fails a write in the middle, as a full disk does.
test.skipIf(process.platform === "win32").each([
  ["in.csv", "out.csv"],
  ["in.csv", "out.arrow"],
  ["in.csv.gz", "out.csv"],
])("a failed write from %s to %s leaves the old output", (input, output) => {
  const at = testFolder({ "in.csv": csv, "in.csv.gz": gzipSync(csv), [output]: "old" });
  const [before, names, leftovers] = [contentsOf(at()), readdirSync(at()), watchTemporaryFiles()];
  const args = [process.execPath, ...repairArgs(at(input), at(output), "--force")];
  const { status, stderr } = spawnSync("sh", ["-c", 'ulimit -f 200 && exec "$@"', "sh", ...args], { encoding: "utf8" });
  expect(stderr).toMatch(/^unshuffle: Cannot .* larger than the system allows.*\n$/);
  expect([status, contentsOf(at()), readdirSync(at()), leftovers()]).toEqual([2, before, names, []]);
});

/** Starts a repair, and resolves when it has begun to write under its temporary name. */
async function startWriting(at: (path?: string) => string, input: string, output: string) {
  const child = spawn(process.execPath, repairArgs(at(input), at(output), "--report", at("report.json")));
  const exit = once(child, "exit");
  const isWriting = () => readdirSync(at()).some((name) => name.startsWith(".") && existsSync(at(`${name}/new`)));
  while (child.exitCode === null && !isWriting()) await sleep(1);
  return { child, exit, started: performance.now() };
}

test.each([
  ["in.csv", "out.csv"],
  ["in", "out"],
])("a process that is stopped at random moments leaves %s repaired whole, or not at all", async (input, output) => {
  const parts = range(20).map((k) => [`in/${k}.csv`, csvOf(joined.slice(20 * k, 20 * k + 20))]);
  const at = testFolder({ "in.csv": csv, ...Object.fromEntries(parts) });
  const written = () =>
    filesIn(at())
      .filter((path) => path.startsWith(output))
      .map((path) => [path, readFileSync(at(path), "latin1")]);
  const others = () => readdirSync(at()).filter((name) => name !== "in" && name !== "in.csv");

  const undisturbed = await startWriting(at, input, output);
  await undisturbed.exit;
  const [milliseconds, whole] = [performance.now() - undisturbed.started, written()];
  expect(mislinked(await rowsOf(at(input === "in" ? "out/*.csv" : output)))).toEqual([]);

  const random = new Random(1);
  for (const signal of ["SIGKILL", "SIGKILL", "SIGKILL", "SIGKILL", "SIGINT", "SIGTERM"] as const) {
    for (const name of others()) rmSync(at(name), { recursive: true });
    const { child, exit } = await startWriting(at, input, output);
    await sleep(milliseconds * random.uniform());
    child.kill(signal);
    await exit;
    const isDone = existsSync(at(output));
    if (isDone) expect([written(), existsSync(at("report.json"))]).toEqual([whole, true]);
    if (signal !== "SIGKILL") expect(others()).toEqual(isDone ? [output, "report.json"] : []);
  }
});
