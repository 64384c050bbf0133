import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // Generous, because no test measures speed and shared CI machines stall.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    globalSetup: "test/support/build-kernels.ts",
    projects: [
      { extends: true, test: { name: "core", include: ["test/**/*.test.ts"], exclude: ["test/system/**"] } },
      // These need chromium, PostgreSQL and Dask.
      { extends: true, test: { name: "system", include: ["test/system/**/*.test.ts"] } },
    ],
  },
});
