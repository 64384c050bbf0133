import { defineConfig } from "vitest/config";

/** A part of `core` that needs no build: the lower layers, and a few runs from end to end. */
const QUICK = [
  "test/{base,math,exec,table,connectors,io,columns,evidence,link,order,report}/**/*.test.ts",
  "test/method/analyse.test.ts",
  "test/api/{repair-table,bad-input,version-1}.test.ts",
];

export default defineConfig({
  test: {
    // Generous, because no test measures speed and shared CI machines stall.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: "100%",
    globalSetup: "test/support/build-kernels.ts",
    projects: [
      { extends: true, test: { name: "core", include: ["test/**/*.test.ts"], exclude: ["test/system/**"] } },
      {
        extends: true,
        test: {
          name: "quick",
          include: QUICK,
          exclude: ["**/{threads,html,thresholds,round-trip,damage,ipc,any-kind}.test.ts"],
        },
      },
      // These need chromium, PostgreSQL and Dask.
      { extends: true, test: { name: "system", include: ["test/system/**/*.test.ts"] } },
    ],
  },
});
