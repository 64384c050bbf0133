// Parsing and compiling the bundled command is a fifth of a small table's repair, so the build stores V8's bytecode.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

/** For the build. `path` is a CommonJS file without `import()`, which stored bytecode cannot resolve. */
export function precompile(path: string): void {
  const { source, bytecodePath } = read(path);
  // V8 would leave each function for its first call. It accepts bytecode only if stored under the usual flags.
  setFlagsFromString("--no-lazy");
  const script = new Script(source, { filename: path });
  setFlagsFromString("--lazy");
  writeFileSync(bytecodePath, script.createCachedData());
}

/** Runs the file as `require` would, from its bytecode if there is any for this Node. */
export function load(path: string, exports: object): { precompiled: boolean } {
  const { source, bytecodePath } = read(path);
  const cachedData = existsSync(bytecodePath) ? readFileSync(bytecodePath) : undefined;
  const script = new Script(source, { filename: path, cachedData });
  script.runInThisContext()(exports, createRequire(path), path, dirname(path));
  return { precompiled: script.cachedDataRejected === false };
}

/** V8 checks little more than the source's length, so the name ties the bytecode to its source and its Node. */
function read(path: string): { source: string; bytecodePath: string } {
  const bytes = readFileSync(path);
  const node = JSON.stringify([process.versions, process.platform, process.arch]);
  const key = createHash("sha256").update(node).update(bytes).digest("hex").slice(0, 16);
  return {
    source: `(function (exports, require, __filename, __dirname) {${bytes}\n})`,
    bytecodePath: `${path}.${key}`,
  };
}
