import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { promisify } from "node:util";
import type { Usage } from "../harness/process.js";

const ENVIRONMENT = "build/splink";
const PYTHON = process.env.UNSHUFFLE_SPLINK_PYTHON ?? `${ENVIRONMENT}/bin/python`;

/** Its time leaves out starting Python and importing Splink. */
export async function runSplink(input: string, output: string): Promise<Usage & { versions: string }> {
  if (!existsSync(PYTHON)) {
    throw new Error(`There is no ${PYTHON}. Run: micromamba create -y -p ./${ENVIRONMENT} -c conda-forge splink=4`);
  }
  return JSON.parse((await promisify(execFile)(PYTHON, ["bench/baselines/splink_repair.py", input, output])).stdout);
}
