import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { runNode } from "../support/command.js";
import { filesIn, testFolder } from "../support/folders.js";

const LOADER = resolve("dist/bin/precompiled.cjs");
const SOURCE = 'exports.answer = require("./six.cjs") * 7;';

/** Each in a process of its own, since V8 remembers what it has compiled. */
function call(expression: string, path: string, flags: string[] = []) {
  const script = `const { load, precompile } = require(process.argv[1]), path = process.argv[2], made = {};
    console.log(JSON.stringify({ ...${expression}, answer: made.answer }))`;
  const { stdout, stderr } = runNode([...flags, "-e", script, LOADER, path]);
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}
const load = (path: string, flags?: string[]) => call("load(path, made)", path, flags);

function precompiledFile() {
  const at = testFolder({ "answer.cjs": SOURCE, "six.cjs": "module.exports = 6;" });
  call("precompile(path)", at("answer.cjs"));
  return at;
}

test("the built command starts from bytecode", () => {
  expect(load(resolve("dist/bin/core.cjs"))).toEqual({ precompiled: true });
});

test("a file runs from its bytecode, and from its source under flags that V8 did not compile it for", () => {
  const path = precompiledFile()("answer.cjs");
  expect(load(path)).toEqual({ precompiled: true, answer: 42 });
  expect(load(path, ["--no-opt"])).toEqual({ precompiled: false, answer: 42 });
});

test("an edit of the same length is not masked by old bytecode", () => {
  const path = precompiledFile()("answer.cjs");
  writeFileSync(path, SOURCE.replace("7", "8"));
  expect(load(path)).toEqual({ precompiled: false, answer: 48 });
});

test("bytecode that was cut short is passed over", () => {
  const at = precompiledFile();
  const bytecode = at(filesIn(at()).find((name) => name.startsWith("answer.cjs.")));
  writeFileSync(bytecode, readFileSync(bytecode).subarray(0, 100));
  expect(load(at("answer.cjs"))).toEqual({ precompiled: false, answer: 42 });
});
