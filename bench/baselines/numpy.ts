import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";

export interface NumpyRun {
  /** The QR and the search, without reading the file. */
  seconds: number;
  swaps: number;
  objective: number;
  blas: string;
}

const PYTHON = process.env.UNSHUFFLE_PYTHON ?? "/usr/bin/python3";

/** `path` holds doubles column by column, the response last. */
export async function runNumpy(path: string, rows: number, maxMoves: number): Promise<NumpyRun> {
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...unforced } = process.env;
  const env = { ...unforced, OPENBLAS_NUM_THREADS: String(availableParallelism()) };
  const args = ["bench/baselines/fast.py", path, String(rows), String(maxMoves)];
  return JSON.parse((await promisify(execFile)(PYTHON, args, { env })).stdout);
}
