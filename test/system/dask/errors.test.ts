import { once } from "node:events";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { VERSION } from "../../../dist/src/base/version.js";
import { type Progress, type RepairOptions, repair } from "../../../dist/src/index.js";
import { kill, LocalCluster } from "../../support/cluster.js";
import { COMMAND, runNode } from "../../support/command.js";
import { testFolder } from "../../support/folders.js";
import { FLAGS, MODEL, writeDataset } from "./dataset.js";

/** A run that has not failed by then is aborted, and so ends with the wrong error. */
const DEADLINE_MILLISECONDS = 30_000;

let at: (path?: string) => string;
let input: string;

beforeEach(async () => {
  at = testFolder();
  input = await writeDataset(at());
});

async function expectFailure(options: Partial<RepairOptions>, words: string | RegExp, code = "CLUSTER_FAILED") {
  const signal = AbortSignal.timeout(DEADLINE_MILLISECONDS);
  const error = await repair({ ...MODEL, input, output: `${at("fixed")}/`, signal, ...options }).catch(
    (thrown) => thrown,
  );
  expect(error.message).toMatch(words);
  expect(error).toMatchObject({ name: "UnshuffleError", code });
  expect(error.message).not.toContain("\n");
  expect(readdirSync(at()).sort()).toEqual(["joined data", "joined.csv"]);
}

async function startCluster(...workers: NodeJS.ProcessEnv[]): Promise<LocalCluster> {
  const cluster = await LocalCluster.start(0);
  onTestFinished(() => cluster.stop());
  await Promise.all(workers.map((env) => cluster.addWorker(env)));
  return cluster;
}

/** The address of a server that takes connections and says nothing. */
async function silentServer(): Promise<string> {
  const server = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe("a scheduler", () => {
  test("that has no workers, and then is gone", async () => {
    const cluster = await startCluster();
    await expectFailure({ dask: cluster.address }, "has no workers");
    await cluster.stop();
    await expectFailure({ dask: cluster.address }, `${cluster.address}: The scheduler cannot be reached`);
  });

  test("that does not answer", async () => {
    await expectFailure({ dask: await silentServer() }, "The scheduler cannot be reached");
  });

  test("that dies in mid-run", async () => {
    const cluster = await startCluster({});
    const onProgress = ({ stage }: Progress) => stage === "reading" && kill(cluster.scheduler);
    await expectFailure({ dask: cluster.address, onProgress }, "The scheduler went away");
  });
});

describe("a worker", () => {
  test("without Node, beside a sound one", async () => {
    const { address } = await startCluster({}, { PATH: at() });
    await expectFailure({ dask: address }, /The worker tcp:\S+ has no node on its PATH/);
  });

  test("without the package", async () => {
    const { address } = await startCluster({ UNSHUFFLE_PACKAGE: at() });
    await expectFailure({ dask: address }, /has no unshuffle in .* set UNSHUFFLE_PACKAGE/);
  });

  test("with another version of it", async () => {
    const other = testFolder();
    cpSync("dist", other("dist"), { recursive: true });
    symlinkSync(resolve("node_modules"), other("node_modules"));
    const manifest = JSON.parse(readFileSync("package.json", "utf8"));
    writeFileSync(other("package.json"), JSON.stringify({ ...manifest, version: "0.0.1" }));
    const { address } = await startCluster({ UNSHUFFLE_PACKAGE: other() });
    await expectFailure({ dask: address }, `has unshuffle 0.0.1, and this is ${VERSION}`);
  });

  test("that cannot see the input or the scratch", async () => {
    const { address } = await startCluster({});
    // This names a different folder for each process, as a local disk does for each machine.
    const unshared = "/proc/self/cwd";
    const run = (path: string, env: NodeJS.ProcessEnv) =>
      runNode([COMMAND, "repair", path, "-o", "fixed/", ...FLAGS, "--dask", address], {
        cwd: at(),
        env: { ...process.env, ...env },
        timeout: DEADLINE_MILLISECONDS,
      });
    expect(run(`${unshared}/joined data/part-0.parquet`, {})).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^unshuffle: .* cannot read ".*part-0.parquet". Use storage that every .*\n$/),
    });
    expect(run(input, { UNSHUFFLE_SCRATCH: unshared })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^unshuffle: .* cannot write to ".*\n$/),
    });
    expect(readdirSync(at()).sort()).toEqual(["joined data", "joined.csv"]);
  });

  test("that finds a fault in the table reports it as one machine would", async () => {
    const { address } = await startCluster({});
    const path = at("joined data/part-1.parquet");
    writeFileSync(path, readFileSync(path).fill(0xff, 4, 60_000));
    await expectFailure({ dask: address }, "part-1.parquet", "CORRUPT_INPUT");
  });
});

test("a driver without Dask", async () => {
  vi.stubEnv("UNSHUFFLE_PYTHON", at("no-python"));
  onTestFinished(() => void vi.unstubAllEnvs());
  await expectFailure({ dask: await silentServer() }, /distributed package is not installed .* set UNSHUFFLE_PYTHON/);
});

test("an address, an input or an output that does not suit", async () => {
  const dask = await silentServer();
  await expectFailure({ dask: "" }, "scheduler's address", "INVALID_OPTION");
  await expectFailure({ dask, input: at("joined.csv") }, "reads plain Parquet files", "UNSUPPORTED_INPUT");
  await expectFailure({ dask, output: at("fixed.csv") }, "writes one Parquet file for each", "INVALID_OPTION");
});
