import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { readFailure } from "../../connectors/arrow/ipc/damage.js";
import { explain } from "../../connectors/parquet/format/limits.js";
import { COMMAND, runNode } from "../support/command.js";
import { copyTo, literal, rowsOf } from "../support/duckdb.js";
import { testFolder } from "../support/folders.js";
import { csvOf, mislinked, ORDER_FLAGS, orders } from "../support/orders.js";

/** Runs a line of bash in which `node` is this Node, under the limit that batch clusters set. */
function underLimit(line: string, cwd: string) {
  const env = { ...process.env, PATH: `${dirname(process.execPath)}:${process.env.PATH}`, COMMAND };
  return spawnSync("bash", ["-c", `ulimit -v 8000000; ${line}`], { cwd, env, encoding: "utf8" });
}

describe.runIf(process.platform === "linux")("under ulimit -v", () => {
  const flags = ORDER_FLAGS.join(" ");

  test("the command repairs ZSTD, which takes a second instance of WebAssembly", async () => {
    const at = testFolder({ "in.csv": csvOf(orders(200)) });
    await copyTo(at("in.parquet"), `FROM ${literal(at("in.csv"))}`, "COMPRESSION zstd");
    expect(underLimit(`node "$COMMAND" repair in.parquet -o out.parquet ${flags}`, at())).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect(mislinked(await rowsOf(at("out.parquet")))).toEqual([]);
  });

  test.each([
    ["check - <in.csv", 1],
    ["check /dev/fd/3 3< <(cat in.csv) --max-mismatch-rate 0.5", 0],
    ["check absent.csv", 2],
  ])("%s ends with %d, as without it", (args, status) => {
    const at = testFolder({ "in.csv": csvOf(orders(200)) });
    expect(underLimit(`node "$COMMAND" ${args} ${flags}`, at()).status).toBe(status);
  });

  test("the library names the flag that it needs", () => {
    const script = `import(${JSON.stringify(resolve("dist/src/index.js"))}).catch((error) => console.log(error.message))`;
    const at = testFolder({ "load.mjs": script });
    expect(underLimit("node load.mjs", at()).stdout).toMatch(/^Memory ran out.*--disable-wasm-trap-handler\.\n$/);
  });
});

test("a command that cannot load says so in one line, and not with 1", () => {
  const at = testFolder();
  cpSync(dirname(COMMAND), at(), { recursive: true });
  const { status, stderr } = runNode([at("main.cjs"), "--version"]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^unshuffle: Cannot start: [^\n]*\n$/)]);
});

test("a lack of memory is neither a bug nor a damaged file", () => {
  const at = testFolder({
    "in.csv": csvOf(orders(200)),
    "starve.cjs": "globalThis.SharedArrayBuffer = function () { return new ArrayBuffer(2 ** 52); };",
  });
  const { status, stderr } = runNode(["--require", at("starve.cjs"), COMMAND, "check", at("in.csv"), ...ORDER_FLAGS]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^unshuffle: Memory ran out[^\n]*\n$/)]);
  const cause = new Error("its page is not valid", { cause: new RangeError("Array buffer allocation failed") });
  expect([explain(cause, "t").code, readFailure("t", cause).code]).toEqual(["LIMIT_EXCEEDED", "LIMIT_EXCEEDED"]);
});
