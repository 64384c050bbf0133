import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { VERSION } from "../../src/base/version.js";
import { COMMAND, runNode } from "../support/command.js";
import { rowsOf } from "../support/duckdb.js";
import { contentsOf, filesIn, testFolder, watchTemporaryFiles } from "../support/folders.js";
import { csvOf, mislinked, orders } from "../support/orders.js";

const ROWS = orders(400);
const CSV = csvOf(ROWS);
const MODEL = "-y total -x items -x weight --method fast";

/** A folder with in.csv, and a way to run the command there. */
function setUp(files: Record<string, string> = {}) {
  const at = testFolder({ "in.csv": CSV, ...files });
  const run = (line: string, input?: string) =>
    runNode([COMMAND, ...line.split(" ").filter(Boolean)], { cwd: at(), input });
  return { at, run };
}

test("repair writes the table, sums up on stderr, and undo takes it back", async () => {
  const { at, run } = setUp();
  const wrong = mislinked(ROWS).length;
  expect(run(`repair in.csv -o out.csv ${MODEL} --carry rec* --report r.json`)).toEqual({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining(`${wrong} of 400 rows look mislinked, and all were re-matched.\n`),
  });
  expect(mislinked(await rowsOf(at("out.csv")))).toEqual([]);
  expect(run("undo out.csv -o back.csv --report r.json").stderr).toContain(`Moved ${wrong} records back`);
  expect(readFileSync(at("back.csv"), "utf8")).toBe(CSV);
});

test("no output depends on which of the others are asked for", () => {
  const { at, run } = setUp({
    "noisy.csv": csvOf(ROWS.map((row) => ({ ...row, total: row.total + Math.sin(row.id) }))),
  });
  const repair = (flags: string) => ({
    summary: run(`repair noisy.csv -o out.csv -y total -x items,weight --force ${flags}`).stderr.replace(/Wrote.*/, ""),
    table: readFileSync(at("out.csv"), "utf8"),
  });
  const full = repair("--report r.json --html r.html --review beside.csv");
  expect(full.summary).toMatch(/rematched.*95% interval/s);
  expect([repair(""), repair("--review alone.csv")]).toEqual([full, full]);
  expect(readFileSync(at("alone.csv"), "utf8")).toBe(readFileSync(at("beside.csv"), "utf8"));
});

test("a pipe carries only the table, and --quiet says nothing", () => {
  const { run } = setUp();
  const { status, stdout, stderr } = run(`repair - --input-format csv -o - ${MODEL} --carry receipt --quiet`, CSV);
  expect([status, stderr]).toEqual([0, ""]);
  const lines = stdout.trimEnd().split("\n").slice(1);
  expect(lines.map((line) => line.split(",")[4])).toEqual(ROWS.map(({ id }) => `r${id}`));
});

test("flags reach the library as its options", () => {
  const { at, run } = setUp();
  const flags = "--max-moves 4 --no-intercept --tolerance 0.5 --max-iterations 9 --seed 3 --prefix z_ --block items";
  run(`repair in.csv -o out.csv -y total -x weight --method fast ${flags} --memory-budget 1MB --report r.json`);
  expect(JSON.parse(readFileSync(at("r.json"), "utf8")).options).toMatchObject({
    ...{ maxMoves: 4, intercept: false, tolerance: 0.5, maxIterations: 9 },
    ...{ seed: 3, prefix: "z_", block: ["items"] },
  });
});

test("check exits with 1 above the limit, and still writes its reports", () => {
  const { at, run } = setUp();
  const failed = run(`check in.csv ${MODEL} --review flagged.csv`);
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining("Check failed") });
  expect(filesIn(at())).toEqual(["flagged.csv", "in.csv"]);
  expect(run(`check in.csv ${MODEL} --max-mismatch-rate 20%`).status).toBe(0);
});

test.each([
  ["repair in.csv -o out.csv -y totl -x items", 'Did you mean "total"?'],
  ["repair in.csv -o out.csv -y receipt -x items", '"receipt"'],
  [`repair in.csv -o in.csv ${MODEL} --force`, '"in.csv"'],
  [`repair in.csv -o taken.csv ${MODEL}`, "--force"],
  [`repair absent.csv -o out.csv ${MODEL}`, '"absent.csv"'],
  [`repair short.csv -o out.csv ${MODEL}`, "row"],
  [`repair in.csv ${MODEL}`, "--output"],
  [`repair in.csv -o out.csv ${MODEL} --cary receipt`, "Did you mean --carry?"],
  [`repair in.csv -o out.csv ${MODEL} --min-confidence 90`, "--min-confidence must be a number from 0 to 1"],
  [`repair in.csv -o out.csv ${MODEL} --max-moves many`, "Give a number"],
  [`repair in.csv -o out.csv ${MODEL} --memory-budget lots`, "512MB"],
  [`repair in.csv -o out.csv ${MODEL} --report --force`, "'--report <path>' argument missing"],
  ["repair in.csv -o out.csv -y total -x items weight", "commas"],
  ["repar in.csv", "Did you mean repair?"],
  ["repair in.csv -o out.csv -y \x1b[2J\u202e -x items", "\\u001b[2J\\u202e"],
])("%j fails with one line, and changes nothing", (line, hint) => {
  const { at, run } = setUp({ "taken.csv": "mine", "short.csv": csvOf(ROWS.slice(0, 2)) });
  const before = contentsOf(at());
  const { status, stdout, stderr } = run(line);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(/^unshuffle: \P{Cc}+\n$/u);
  expect(stderr).toContain(hint);
  expect(contentsOf(at())).toEqual(before);
});

test("help and the version go to stdout, and no command at all is an error", () => {
  const { run } = setUp();
  expect(run("--version")).toMatchObject({ status: 0, stdout: `${VERSION}\n` });
  expect(run("repair --help")).toMatchObject({ status: 0, stdout: expect.stringMatching(/--carry.*Examples:/s) });
  expect(run("")).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining("Usage: unshuffle") });
});

test("Ctrl-C ends a run that waits for its input, and leaves no file", async () => {
  const { at } = setUp();
  const temporaryFiles = watchTemporaryFiles();
  const child = spawn(process.execPath, [COMMAND, ...`repair - -o out.csv ${MODEL}`.split(" ")], { cwd: at() });
  const stderr = child.stderr.toArray();
  child.stdin.write(CSV);
  while (temporaryFiles().length === 0 && child.exitCode === null) await sleep(20);
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([2, null]);
  expect((await stderr).join("")).toBe("unshuffle: Stopped by SIGINT.\n");
  expect([filesIn(at()), temporaryFiles()]).toEqual([["in.csv"], []]);
});
