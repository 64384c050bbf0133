// Runs after the compiler. The API and not the command, which lists every file that it writes.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "rolldown";

const { dependencies } = createRequire(import.meta.url)("../package.json");

// The HTML report's script as one file, which the page inlines after uPlot's.
await build({
  input: "src/report/browser/main.ts",
  external: ["uplot"],
  output: { file: "dist/page.js", format: "iife", globals: { uplot: "uPlot" } },
});

/** These are ES modules only, which Node 20 cannot `require`, so the command holds a copy. */
const INLINED = ["p-limit", "yocto-queue"];
const external = Object.keys(dependencies)
  .filter((name) => !INLINED.includes(name))
  .map((name) => new RegExp(`^${name}(/|$)`));
/** Every run needs these. The other dependencies are loaded when a format calls for them. */
const ALWAYS_LOADED = ["fastest-levenshtein"];

function loadsDependency(id, graph, seen = new Set()) {
  if (seen.has(id)) return false;
  seen.add(id);
  if (external.some((name) => name.test(id))) return !ALWAYS_LOADED.includes(id);
  return graph.getModuleInfo(id)?.importedIds.some((imported) => loadsDependency(imported, graph, seen)) ?? false;
}

/** Entries run as they load, and so does the command line. */
const isCore = (id, graph) => !/\/cli\/|\/dask\/|\/worker\.js$/.test(id) && !loadsDependency(id, graph);

const bundledWorker = {
  name: "bundled-worker",
  transform: (code) => code.replace('new URL("../../bin/worker.cjs"', 'new URL("./worker.cjs"'),
};

// The command and the worker. Loading modules one by one would take a fifth of a small table's repair, and Node's ES loader a tenth.
await build({
  input: {
    main: "./dist/src/cli/main.js",
    worker: "./dist/src/workers/worker.js",
  },
  platform: "node",
  external,
  plugins: [bundledWorker],
  checks: { ineffectiveDynamicImport: false },
  output: {
    dir: "dist/bin",
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name]-[hash].cjs",
    cleanDir: true,
    dynamicImportInCjs: false,
    comments: { jsdoc: false },
    codeSplitting: {
      groups: [
        // The entry needs these before it may load the core, which starts WebAssembly.
        { name: "start", test: /\/base\/(errors|memory)\.js$|rolldown.runtime/, priority: 1 },
        { debugName: "core", name: (id, graph) => (isCore(id, graph) ? "core" : null) },
      ],
    },
  },
});

const licenceOf = (name) => `${name}\n\n${readFileSync(new URL("license", import.meta.resolve(name)), "utf8")}`;
writeFileSync("dist/bin/LICENSES.txt", INLINED.map(licenceOf).join("\n"));
