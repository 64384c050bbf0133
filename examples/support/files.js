import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { tableFromJSON } from "apache-arrow";
import { readBatches, writeBatches } from "unshuffle";

const COMMAND = fileURLToPath(new URL("../../dist/bin/main.cjs", import.meta.url));

/** Empties example-output/<name> and makes it the working folder. Returns its path. */
export function workIn(name) {
  const folder = join("example-output", name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  process.chdir(folder);
  return folder;
}

export function writeRows(path, rows) {
  return pipeline(tableFromJSON(rows).batches, writeBatches(path));
}

export async function readRows(path) {
  const batches = await readBatches(path).toArray();
  return batches.flatMap((batch) => batch.toArray().map((row) => row.toJSON()));
}

/** Shows a command line and runs it. Returns the exit code: 0, or 1 for a failed check. */
export function unshuffle(line) {
  const args = line.split(" ");
  console.log("\n$ unshuffle", ...args.map((arg) => (/[(*]/.test(arg) ? `'${arg}'` : arg)));
  const { status } = spawnSync(process.execPath, [COMMAND, ...args], { stdio: "inherit" });
  if (status !== 0 && status !== 1) process.exit(2);
  return status;
}
