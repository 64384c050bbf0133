// Data flows one way, and so do imports, those of types included. `npm run lint` holds the code to this.

/** A layer imports only from itself and from those above it. docs/architecture.md says what each is for. */
const LAYERS = [
  "src/base/",
  "src/math/",
  "src/exec/",
  "src/table/",
  "connectors/(?!dask/)",
  "src/io/",
  "src/columns/",
  "src/local-search/",
  "src/evidence/",
  "src/(order|link)/",
  "src/method/",
  "src/report/",
  "connectors/dask/(?!worker)",
  "src/api/",
  "src/(cli/|workers/|index)|connectors/dask/worker",
];

/** Imports that still go the wrong way. */
const EXCEPTIONS = ["src/order/describe.ts"];

const anyOf = (layers) => `^(${layers.join("|")})`;

export default {
  forbidden: [
    ...LAYERS.slice(0, -1).map((layer, k) => ({
      name: "one-way",
      severity: "error",
      from: { path: anyOf([layer]), pathNot: EXCEPTIONS },
      to: { path: anyOf(LAYERS.slice(k + 1)) },
    })),
    { name: "in-no-layer", severity: "error", from: { pathNot: anyOf(LAYERS) }, to: {} },
  ],
  // TypeScript 7 has no compiler API to parse with.
  options: { parser: "swc", includeOnly: "^(src|connectors)/", tsPreCompilationDeps: true },
};
