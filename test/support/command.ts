import { type SpawnSyncOptions, spawnSync } from "node:child_process";
import { resolve } from "node:path";

/** The built command. */
export const COMMAND = resolve("dist/bin/main.cjs");

/** Runs a script with Node, to its end. */
export function runNode(args: readonly string[], options: SpawnSyncOptions = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { ...options, encoding: "utf8" });
  return { status, stdout, stderr };
}
