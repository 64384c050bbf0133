import { createRequire } from "node:module";

// By the package's own name, because the path to package.json differs between the sources and the build.
export const VERSION: string = createRequire(import.meta.url)("unshuffle/package.json").version;
