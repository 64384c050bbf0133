// Workers load compiled JavaScript, so these tests drive the build.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { check, fit, type Progress, type Report, repair } from "../../../dist/src/index.js";
import { kill, LocalCluster } from "../../support/cluster.js";
import { COMMAND } from "../../support/command.js";
import { copyTo, literal, rowsOf } from "../../support/duckdb.js";
import { contentsOf, testFolder } from "../../support/folders.js";
import { invoices, spoiled, UNSEEN } from "../../support/invoices.js";
import { joined, SIDES, tied, word } from "../../support/joined.js";
import { csvOf } from "../../support/orders.js";
import { FLAGS, MODEL, ODD_NAME, SHIFTED, writeDataset } from "./dataset.js";

const PATIENCE = { timeout: 60_000, interval: 10 };

let cluster: LocalCluster;
beforeAll(async () => {
  cluster = await LocalCluster.start(2);
});
afterAll(() => cluster.stop());

const findingsOf = ({ timings, outputs, ...findings }: Report) => findings;

test("repair writes the same bytes as one machine, and records move between files", async () => {
  const at = testFolder();
  const input = await writeDataset(at());
  const extras = (name: string) => ({ output: at(name), review: at(`${name}.csv`) });
  const expected = await repair({ ...MODEL, input, ...extras("local") });
  const stages = new Set<string>();
  const onProgress = ({ stage, done }: Progress) => done > 0 && stages.add(stage);
  const report = await repair({ ...MODEL, input, ...extras("dask"), dask: cluster.address, onProgress });

  expect(findingsOf(report)).toEqual(findingsOf(expected));
  expect(contentsOf(at("dask"))).toEqual(contentsOf(at("local")));
  expect(readFileSync(at("dask.csv"), "utf8")).toBe(readFileSync(at("local.csv"), "utf8"));
  expect(report.runs).toMatchObject([{ ...SHIFTED, offset: 1, repaired: true }]);
  const rows = await rowsOf(at("dask/*.parquet"));
  expect(rows).toHaveLength(6000);
  expect(rows.filter((row) => row.owner !== row.id || row[ODD_NAME] !== `for ${row.id}`)).toEqual([]);
  expect([...stages]).toEqual(expect.arrayContaining(["reading", "fitting", "writing"]));
  expect(readdirSync(at()).filter((name) => name.startsWith("."))).toEqual([]);
});

test("fit and a saved model give the same as one machine", async () => {
  const at = testFolder();
  const input = await writeDataset(at());
  const model = await fit({ ...MODEL, input, dask: cluster.address });
  expect(model).toEqual(await fit({ ...MODEL, input }));
  await repair({ model, input, output: at("local") });
  await repair({ model, input, output: at("dask"), dask: cluster.address });
  expect(contentsOf(at("dask"))).toEqual(contentsOf(at("local")));
  expect((await rowsOf(at("dask/*.parquet"))).filter((row) => row.owner !== row.id)).toEqual([]);
});

test("evidence from every column gives the same bytes as one machine, with a key that was not named", async () => {
  const people = joined(1200, (random) => {
    const [surname, given] = [`s${random.below(600).toString(26)}son`, word(random)];
    return { surname, given, r_surname: surname, r_given: given.slice(1) };
  });
  const at = testFolder({ "joined.csv": csvOf(tied(people, (row) => row.surname)) });
  mkdirSync(at("joined"));
  for (const k of [0, 1])
    await copyTo(at(`joined/${k}.parquet`), `FROM ${literal(at("joined.csv"))} WHERE id // 600 = ${k}`);
  const expected = await repair({ ...SIDES, input: at("joined"), output: at("local") });
  const report = await repair({ ...SIDES, input: at("joined"), output: at("dask"), dask: cluster.address });

  expect(findingsOf(report)).toEqual(findingsOf(expected));
  expect(contentsOf(at("dask"))).toEqual(contentsOf(at("local")));
  expect(report.causes).toMatchObject([{ code: "KEY_NOT_UNIQUE", repaired: true }]);
});

test("records and unique give the same bytes as one machine", async () => {
  const { left, payments } = invoices(600);
  const rows = spoiled(left, payments);
  const at = testFolder({
    "joined.csv": csvOf([...rows, rows[1]] as never).replaceAll("null", ""),
    "payments.csv": csvOf(payments),
  });
  const [input, records] = await Promise.all(
    ["joined", "payments"].map((name) => copyTo(at(`${name}.parquet`), `FROM ${literal(at(`${name}.csv`))}`)),
  );
  const given = { ignore: UNSEEN.ignore, unique: "id", input, records };
  const expected = await repair({ ...given, output: at("local.parquet") });
  const report = await repair({ ...given, output: at("dask.parquet"), dask: cluster.address });
  expect(report.counts).toMatchObject({ rematched: 120, surplus: 1 });
  expect(findingsOf(report)).toEqual(findingsOf(expected));
  expect(readFileSync(at("dask.parquet"))).toEqual(readFileSync(at("local.parquet")));
});

test.each([
  ["auto with blocks", { block: "half" }],
  ["fast", { response: "u", method: "fast", maxMoves: 400 } as const],
])("check finds what one machine finds: %s", async (_, options) => {
  const at = testFolder();
  const given = { ...MODEL, ...options, input: await writeDataset(at()) };
  const expected = await check(given);
  expect(expected.counts.rematched).toBeGreaterThan(10);
  expect(findingsOf(await check({ ...given, dask: cluster.address }))).toEqual(findingsOf(expected));
  expect(readdirSync(at()).sort()).toEqual(["joined data", "joined.csv"]);
});

/** A cluster with `others` sound workers, and one whose Node gets its orders through the shell command `filter`. */
async function clusterWith(filter: string, others = 0) {
  const tools = testFolder();
  writeFileSync(tools("node"), `#!/bin/bash\nexec '${process.execPath}' "$@" < <(${filter})\n`, { mode: 0o755 });
  const own = await LocalCluster.start(others);
  onTestFinished(() => own.stop());
  return { dask: own.address, worker: await own.addWorker({ PATH: tools() + delimiter + process.env.PATH }) };
}

const beforeEachOrder = (command: string) => `while read -r order; do ${command}; printf '%s\\n' "$order"; done`;

test.each(["reading", "writing"])("a worker that is killed while %s changes nothing", async (fatalStage) => {
  const at = testFolder();
  const input = await writeDataset(at());
  // Its Node still carries out that last order, as an orphan, while the other worker does the same.
  const { dask, worker } = await clusterWith(beforeEachOrder(`[ -e '${at("armed")}' ] && kill -KILL $PPID`), 1);
  const onProgress = ({ stage }: Progress) => stage === fatalStage && writeFileSync(at("armed"), "");

  await repair({ ...MODEL, input, output: at("dask"), dask, onProgress });
  await repair({ ...MODEL, input, output: at("local") });
  expect(worker.signalCode).toBe("SIGKILL");
  expect(contentsOf(at("dask"))).toEqual(contentsOf(at("local")));
});

test("a worker whose Node has ended starts another", async () => {
  const at = testFolder();
  const { dask } = await clusterWith("head -n 1");
  const given = { ...MODEL, response: "u", method: "fast", maxMoves: 2, input: await writeDataset(at()) } as const;
  expect(findingsOf(await check({ ...given, dask }))).toEqual(findingsOf(await check(given)));
});

/** Starts the command, and returns once it is stuck with half-written files under a hidden name. */
async function startWriting(folder: string) {
  const input = await writeDataset(folder);
  const { dask } = await clusterWith(beforeEachOrder(`[ -e '${folder}'/.*/new/part-0.parquet ] && continue`));
  const args = [COMMAND, "repair", input, "-o", join(folder, "fixed"), ...FLAGS, "--dask", dask];
  // In a process group of its own, as under a shell.
  const driver = spawn(process.execPath, args, { detached: true });
  onTestFinished(() => kill(driver));
  const workshop = await vi.waitFor(() => {
    const [hidden] = readdirSync(folder).filter((name) => name.startsWith("."));
    expect(existsSync(join(folder, hidden, "new", "part-0.parquet"))).toBe(true);
    return join(folder, hidden);
  }, PATIENCE);
  return { driver, workshop };
}

test("a killed driver leaves nothing under the output's name, and its scratch goes", async () => {
  const at = testFolder();
  const { driver, workshop } = await startWriting(at());
  await kill(driver);
  await vi.waitFor(() => expect(readdirSync(workshop)).toEqual(["new"]), PATIENCE);
  expect(existsSync(at("fixed"))).toBe(false);
});

test("Ctrl-C stops the run with one line, and leaves nothing", async () => {
  const at = testFolder();
  const { driver } = await startWriting(at());
  process.kill(-Number(driver.pid), "SIGINT");
  const [message, [status]] = await Promise.all([text(driver.stderr), once(driver, "exit")]);
  expect([status, message]).toEqual([2, "unshuffle: Stopped by SIGINT.\n"]);
  expect(readdirSync(at()).sort()).toEqual(["joined data", "joined.csv"]);
});
