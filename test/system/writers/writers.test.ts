// pyarrow, pandas and Polars write the inputs, and judge the repaired and the undone tables. cases.py lists them.

import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { repair, undo } from "../../../src/index.js";

interface Run {
  name: string;
  input: string;
  output: string;
  undone: string;
  model: { response: string[]; predictors: string[]; carry: string | null };
}

const PYTHON = process.env.UNSHUFFLE_PYTHON ?? join(homedir(), ".cache/unshuffle/python/bin/python");
if (!existsSync(PYTHON)) {
  throw new Error(
    `${PYTHON} is missing. Run .ci/run, or set UNSHUFFLE_PYTHON to a Python with pyarrow, pandas and Polars.`,
  );
}

const folder = mkdtempSync(join(tmpdir(), "unshuffle-writers-"));
afterAll(() => rmSync(folder, { recursive: true }));

// Python takes longer to start than a case to check, so one process serves them all.
const script = fileURLToPath(new URL("main.py", import.meta.url));
const python = spawn(PYTHON, [script, folder], { stdio: ["pipe", "pipe", "inherit"] });
const lines = createInterface(python.stdout)[Symbol.asyncIterator]();
const nextAnswer = async () => JSON.parse((await lines.next()).value);

async function repairAndUndo({ input, output, undone, model }: Run): Promise<void> {
  const report = await repair({ ...model, carry: model.carry ?? undefined, method: "fast", threads: 1, input, output });
  await undo({ input: output, output: undone, report, threads: 1 });
}

const runs: Run[] = await nextAnswer();
const failures = new Map<string, unknown>();
let faults: Record<string, string>;

beforeAll(async () => {
  for (const run of runs) await repairAndUndo(run).catch((error) => failures.set(run.name, error));
  python.stdin.end();
  faults = await nextAnswer();
});

test.each(runs.map(({ name }) => name))("%s", (name) => {
  if (failures.has(name)) throw failures.get(name);
  expect(faults[name]).toBe("");
});
