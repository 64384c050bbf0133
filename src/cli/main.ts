#!/usr/bin/env node
// The command's entry. It loads next to nothing itself, so that it can report a failure to load the rest.
import { setFlagsFromString } from "node:v8";
import { UnshuffleError } from "../base/errors.js";
import { addressSpaceLimit, hasWasmFlag, outOfMemory, WASM_FLAG, wasmMemoryLimit } from "../base/memory.js";
import { EXIT } from "./exit.js";
import { restartWith } from "./restart.js";

const WASM_PAGE_BYTES = 2 ** 16;

function failToStart(thrown: unknown): void {
  const error = outOfMemory(thrown) ?? thrown;
  const [line] = String(error instanceof Error ? error.message : error).split("\n");
  const message = error instanceof UnshuffleError ? line : `Cannot start: ${line}. Check the installation.`;
  process.stderr.write(`unshuffle: ${message}\n`);
  process.exitCode = EXIT.error;
}

async function start(): Promise<void> {
  if (addressSpaceLimit() < Infinity) {
    if (!hasWasmFlag()) return restartWith(WASM_FLAG);
    setFlagsFromString(`--wasm-max-mem-pages=${Math.floor(wasmMemoryLimit() / WASM_PAGE_BYTES)}`);
  }
  await import("./run.js");
}

start().catch(failToStart);
