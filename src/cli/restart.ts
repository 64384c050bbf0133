// Runs the command again in a second process, for a flag that Node takes only as it starts.
import { once } from "node:events";
import { UnshuffleError } from "../base/errors.js";
import { memoryError } from "../base/memory.js";
import { EXIT } from "./exit.js";

export async function restartWith(flag: string): Promise<void> {
  const { spawn } = await import("node:child_process");
  const args = process.argv.slice(1);
  const child = spawn(process.execPath, [...process.execArgv, flag, ...args], { stdio: descriptorsFor(args) });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  const [code, signal] = await once(child, "exit");
  // So V8 ends when it cannot allocate for itself.
  if (signal === "SIGABRT" || signal === "SIGTRAP") throw memoryError();
  if (signal) throw new UnshuffleError("ABORTED", `Stopped by ${signal}.`);
  process.exitCode = Object.values<number>(EXIT).includes(code) ? code : EXIT.error;
}

/** The standard streams, and the pipes that the shell made for arguments such as `<(zcat trips.csv.gz)`. */
function descriptorsFor(args: readonly string[]): (number | "ignore")[] {
  const named = args.flatMap((arg) => /\/(?:dev|proc\/self)\/fd\/(\d{1,4})$/.exec(arg)?.[1] ?? []).map(Number);
  const passed = [0, 1, 2, ...named];
  return Array.from({ length: Math.max(...passed) + 1 }, (_, k) => (passed.includes(k) ? k : "ignore"));
}
