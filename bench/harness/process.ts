import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { COMMAND } from "../../test/support/command.js";
import { timed } from "./measure.js";

const PEAK_MEMORY = fileURLToPath(new URL("./peak-memory.cjs", import.meta.url));

/** Node would parse these certificates before any thread runs anything, which has nothing to do with the table. */
export const childEnvironment = () => ({ ...process.env, NODE_EXTRA_CA_CERTS: undefined });

export interface Usage {
  /** From before Node starts until after it ends. */
  seconds: number;
  /** Peak resident memory, all threads together. */
  megabytes: number;
}

/** `stdin` is a file to give it as its standard input. */
export async function measureNode(args: readonly string[], stdin?: string): Promise<Usage> {
  const input = stdin === undefined ? "ignore" : openSync(stdin, "r");
  const { seconds, result: bytes } = await timed(async () => {
    const child = spawn(process.execPath, ["--require", PEAK_MEMORY, ...args], {
      stdio: [input, "ignore", "inherit", "pipe"],
      env: childEnvironment(),
    });
    const [peak, [status]] = await Promise.all([text(child.stdio[3] as Readable), once(child, "exit")]);
    if (status !== 0) throw new Error(`node ${args.join(" ")} ended with status ${status}`);
    return Number(peak);
  });
  if (input !== "ignore") closeSync(input);
  return { seconds, megabytes: bytes / 1e6 };
}

export const measureCommand = (args: readonly string[], stdin?: string) =>
  measureNode([COMMAND, ...args, "--quiet"], stdin);

/** Runs `unshuffle repair` on a planted table. An earlier output is removed first, outside the measurement. */
export async function measureRepair(input: string, output: string, flags: string[] = [], stdin?: string) {
  await rm(output, { recursive: true, force: true });
  return measureCommand(["repair", input, "-o", output, "-y", "y*", "-x", "x*", ...flags], stdin);
}

export const megabytesOf = (runs: readonly Usage[]) => runs.map(({ megabytes }) => megabytes);
