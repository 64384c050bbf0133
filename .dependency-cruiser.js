// Data flows one way, and so do imports, those of types included. `npm run lint` holds the code to this.

/** A folder imports only from those before it, so no cycle can form. docs/architecture.md says what each is for. */
const FOLDERS = [
  ["src/base", "src/math", "src/exec", "src/table"],
  within("connectors", "", "zip", "text/scan", "text/csv", "text/jsonl", "text", "arrow", "arrow/ipc", "pool", "rows"),
  within(
    "connectors/parquet",
    "format",
    "encoding",
    "column",
    "table",
    "from-arrow",
    "to-arrow",
    "stage",
    "rewrite",
    "",
  ),
  ["src/io", "src/columns", "src/local-search"],
  within("src/evidence", "", "columns", "compare", "compare/number", "search", "weigh", "mixture"),
  ["src/link", "src/order"],
  within("src/method", "", "named", "learned", "order", "records", "decisions", "analyse"),
  within("src/report", "", "review", "page", "browser"),
  ["src/workers", "connectors/dask"],
  within("src/api", "model", "", "window", "files", "stream"),
  ["src/cli", "src"],
].flat();

/** `""` is the parent itself. */
function within(parent, ...children) {
  return children.map((child) => (child ? `${parent}/${child}` : parent));
}

const filesIn = (folders) => `^(${folders.join("|")})/[^/]+$`;

export default {
  forbidden: [
    ...FOLDERS.slice(0, -1).map((folder, k) => ({
      name: "imports-go-one-way",
      severity: "error",
      from: { path: filesIn([folder]) },
      to: { path: filesIn(FOLDERS.slice(k + 1)) },
    })),
    { name: "folder-is-not-listed", severity: "error", from: {}, to: { pathNot: filesIn(FOLDERS) } },
  ],
  // TypeScript 7 has no compiler API to parse with.
  options: { parser: "swc", includeOnly: "^(src|connectors)/", tsPreCompilationDeps: true },
};
