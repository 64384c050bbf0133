// One file of a dataset may allow nulls where another does not. A repair that moves a null makes the column nullable,
// and notes that in the footer, so that an undo can make it required again.

import type { Rewrite } from "../../../src/table/source.js";
import { fromUtf8 } from "../format/bytes.js";
import type { ParquetFile } from "../format/footer.js";
import { WAS_REQUIRED } from "../format/known-keys.js";
import { type KeyValue, Repetition } from "../format/metadata.js";
import type { SchemaNode } from "../format/schema.js";
import type { Route } from "./routes.js";

/** A note is named after an added column and leaves with it, which keeps apart the repairs of a repaired file. */
const noteKey = (added: string, column: string) => WAS_REQUIRED + JSON.stringify([added, column]);

/** The columns that the change keeps, each as nullable as it must be afterwards. */
export function columnsAfter(file: ParquetFile, { drop }: Rewrite, routes: Map<string, Route[]>): SchemaNode[] {
  const keys = new Set(file.footer.keyValues?.map(({ key }) => fromUtf8(key)));
  const after = (column: SchemaNode) => {
    const { name, repetition } = column;
    if (repetition === Repetition.REQUIRED && routes.get(name)?.some((route) => route.hasNulls)) {
      return withRepetition(column, Repetition.OPTIONAL);
    }
    const wasRequired = drop.some((added) => keys.has(noteKey(added, name)));
    return wasRequired && routes.has(name) ? withRepetition(column, Repetition.REQUIRED) : column;
  };
  return file.columns.filter(({ name }) => !drop.includes(name)).map(after);
}

/** The footer's pairs, with a note for each column in `nowNullable` and without those that no longer hold. */
export function withNotes(file: ParquetFile, { append, drop }: Rewrite, nowNullable: readonly string[]) {
  const pairs = file.footer.keyValues;
  // Another tool may have dropped the audit columns, kept their notes, and written nulls since.
  const owners = [...drop, ...append.map(({ name }) => name)];
  const spent = new Set(owners.flatMap((added) => file.columns.map(({ name }) => noteKey(added, name))));
  const kept = pairs?.filter(({ key }) => !spent.has(fromUtf8(key)));
  const notes = append
    .slice(0, 1)
    .flatMap(({ name }) => nowNullable.map((column) => noteKey(name, column)))
    .map((key): KeyValue => ({ key: Buffer.from(key), value: Buffer.from("true") }));
  const all = [...(kept ?? []), ...notes];
  return all.length > 0 || pairs?.length === 0 ? all : undefined;
}

function withRepetition(column: SchemaNode, repetition: Repetition): SchemaNode {
  const step = repetition === Repetition.OPTIONAL ? 1 : -1;
  const leaves = column.leaves.map((leaf) => ({ ...leaf, maxDefinition: leaf.maxDefinition + step }));
  return { ...column, repetition, element: { ...column.element, repetition }, leaves };
}
