import { UnshuffleError } from "../base/errors.js";
import { settingsOf, type TableOptions } from "../base/options.js";
import type { Scratch } from "../exec/scratch.js";
import { putSeries, readSeries, type Series } from "../exec/series.js";
import { type Findings, statusesIn } from "../method/findings.js";
import { partsOf, rowCountOf, seriesOf } from "../method/series.js";
import type { Rewrite } from "../table/source.js";

/** The columns that a repair appends, in their order. */
export function auditNames(prefix: string) {
  return {
    mismatch: `${prefix}mismatch`,
    status: `${prefix}status`,
    sourceRow: `${prefix}source_row`,
    mismatchProbability: `${prefix}mismatch_prob`,
    confidence: `${prefix}confidence`,
  };
}

/** All columns that a repair appends, in their order. Some come only with an option. */
export function addedNames(prefix: string, used: { records: boolean; decisions: boolean }): string[] {
  return [
    ...Object.values(auditNames(prefix)),
    ...(used.records ? [`${prefix}record_row`] : []),
    ...(used.decisions ? [`${prefix}reviewed`] : []),
  ];
}

/** The audit columns among `names` whose type a row object's value does not show, under whichever prefix they have. */
export function auditTypes(names: readonly string[]): Map<string, "integer" | "double"> {
  const prefixes = names.flatMap((name) => /^(.+)source_row$/s.exec(name)?.[1] ?? []);
  const audited = prefixes.filter((prefix) => names.includes(auditNames(prefix).mismatchProbability));
  return new Map(
    audited.flatMap((prefix): [string, "integer" | "double"][] => {
      const { sourceRow, mismatchProbability, confidence } = auditNames(prefix);
      return [
        [sourceRow, "integer"],
        [`${prefix}record_row`, "integer"],
        [mismatchProbability, "double"],
        [confidence, "double"],
      ];
    }),
  );
}

/** Case is ignored, because most warehouses cannot hold two columns that differ only by it. */
export function refuseTakenNames(columnNames: readonly string[], options: TableOptions): void {
  const { prefix } = settingsOf(options);
  const wanted = new Set(
    addedNames(prefix.toLowerCase(), { records: Boolean(options.records), decisions: options.decisions !== undefined }),
  );
  const taken = columnNames.find((name) => wanted.has(name.toLowerCase()));
  if (taken === undefined) return;
  throw new UnshuffleError(
    "COLUMN_EXISTS",
    `The input already has a column ${JSON.stringify(taken)}, which the repair would add. Choose another --prefix.`,
  );
}

/** The change that applies the findings to the table and records them in the audit columns. */
export function repairOf(findings: Findings, moving: readonly string[], prefix: string, scratch: Scratch): Rewrite {
  const { moves, rows, counts } = findings;
  const [sourceRow, recordRow] = findings.records ? splitSources(rows.sourceRow, scratch) : [rows.sourceRow];
  const names = auditNames(prefix);
  return {
    moving,
    moves,
    append: [
      { name: names.mismatch, type: "boolean", values: rows.mismatch },
      { name: names.status, type: "string", values: rows.status, labels: statusesIn(counts) },
      { name: names.sourceRow, type: "int64", values: sourceRow },
      { name: names.mismatchProbability, type: "double", values: rows.mismatchProbability },
      { name: names.confidence, type: "double", values: rows.confidence },
      ...(recordRow ? [{ name: `${prefix}record_row`, type: "int64", values: recordRow } as const] : []),
      ...(rows.reviewed ? [{ name: `${prefix}reviewed`, type: "boolean", values: rows.reviewed } as const] : []),
    ],
    drop: [],
  };
}

/** A record came from the input or from the table of records, and the other's row is null. */
function splitSources(sources: Series, scratch: Scratch): [sourceRow: Series, recordRow: Series] {
  const [sourceRow, recordRow] = [seriesOf(sources, "input row"), seriesOf(sources, "record row")];
  const first = rowCountOf(sources);
  for (const { start, end } of partsOf(sources)) {
    const records = readSeries(scratch, sources, start, end);
    putSeries(
      scratch,
      sourceRow,
      start,
      records.map((record) => (record < first ? record : Number.NaN)),
    );
    putSeries(
      scratch,
      recordRow,
      start,
      records.map((record) => (record < first ? Number.NaN : record - first)),
    );
  }
  return [sourceRow, recordRow];
}
