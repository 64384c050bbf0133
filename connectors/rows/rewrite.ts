// Makes the row objects that come out of a repair. Values are passed on as they are.
import { UnshuffleError } from "../../src/base/errors.js";
import type { AddedColumn } from "../../src/table/source.js";
import { isRow, type Row } from "./values.js";

/** A copy, because some producers use one object for every row. */
export function copyOfRow(item: unknown, position: number): Row {
  if (isRow(item)) return { ...item };
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `Item ${position} of the stream is no row object. Send only row objects or only Arrow record batches.`,
  );
}

/** A new row. A key that the donor lacks is left out, as it was. */
export function withRecord(row: Row, donor: Row, moving: readonly string[]): Row {
  // V8 adds keys to a bare spread ten times more slowly than to this.
  if (donor === row) return { __proto__: Object.prototype, ...row };
  const names = new Set([...Object.keys(row), ...moving]);
  const owners = [...names].map((name) => [name, moving.includes(name) ? donor : row] as const);
  const present = owners.filter(([name, owner]) => Object.hasOwn(owner, name));
  return Object.fromEntries(present.map(([name, owner]) => [name, owner[name]]));
}

export function addedCell(column: AddedColumn, value: number): unknown {
  if (Number.isNaN(value)) return null;
  if (column.type === "string") return column.labels[value];
  return column.type === "boolean" ? value === 1 : value;
}
