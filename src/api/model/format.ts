// The saved model: plain JSON with a version and a checksum. model.schema.json describes it.
import { createHash } from "node:crypto";
import { UnshuffleError } from "../../base/errors.js";
import type { ResolvedOptions, TextOptions } from "../../base/options.js";
import { VERSION } from "../../base/version.js";
import type { KnownColumn } from "../../columns/conform.js";
import type { Model } from "../../method/analyse/saved.js";
import type { History } from "../../method/batch.js";

const FORMAT = "unshuffle model";
const FORMAT_VERSION = 1;

/** What `fit` returns and writes. It may be stored as JSON anywhere, but not edited. */
export interface SavedModel {
  format: typeof FORMAT;
  formatVersion: 1;
  /** Of the package. */
  version: string;
  /** Of the table that it was fitted to, as is `mismatchRate`. */
  rows: number;
  mismatchRate: number;
  /** The columns that make up a record, and the others. */
  columns: { moved: string[]; stayed: string[] };
  /** What was learnt. Only unshuffle reads this. */
  parameters: object;
  checksum: string;
}

export const ROLES = ["right", "ignore", "response", "predictors", "carry", "block", "prior"] as const;

export interface Parameters {
  /** With lists expanded, and as they were typed. */
  roles: Pick<ResolvedOptions, (typeof ROLES)[number] | "intercept">;
  typed: Pick<ResolvedOptions, (typeof ROLES)[number]>;
  spelling: Pick<TextOptions, "decimal" | "dateOrder" | "na">;
  staged: KnownColumn[];
  /** The columns without which a batch cannot be repaired. */
  required: string[];
  ranges: History["ranges"];
  power: History["power"];
  model: Model;
}

/** A saved model as the program uses it. */
export type Contents = Pick<SavedModel, "rows" | "mismatchRate" | "columns"> & Parameters;

export function packModel({ rows, mismatchRate, columns, ...parameters }: Contents): SavedModel {
  const head = { format: FORMAT, formatVersion: FORMAT_VERSION, version: VERSION };
  const body = JSON.parse(JSON.stringify({ ...head, rows, mismatchRate, columns, parameters }, toJson));
  return { ...body, checksum: checksumOf(body) };
}

/** `name` says in errors where the model came from. */
export function unpackModel(json: unknown, name: string): Contents {
  const { checksum, ...body } = { ...(json as Partial<SavedModel>) };
  if (body.format !== FORMAT) {
    throw new UnshuffleError(
      "INVALID_MODEL",
      `${name} is not a model of unshuffle, or is damaged. Give the JSON file that fit wrote.`,
    );
  }
  if (Number(body.formatVersion) > FORMAT_VERSION) {
    const versions = `has format version ${Number(body.formatVersion)}, and this release reads ${FORMAT_VERSION}`;
    throw new UnshuffleError("INVALID_MODEL", `${name} ${versions}. Upgrade unshuffle, or fit the model again.`);
  }
  if (checksum !== checksumOf(body)) {
    throw new UnshuffleError(
      "INVALID_MODEL",
      `${name} is damaged, or was edited after fit wrote it. Restore it, or fit the model again.`,
    );
  }
  const { rows, mismatchRate, columns, parameters } = JSON.parse(JSON.stringify(body), fromJson);
  return { ...parameters, rows, mismatchRate, columns };
}

/** With keys in order, so that it survives a store that sorts or re-spaces them, such as a jsonb column. */
function checksumOf(body: object): string {
  const sorted = (_: string, value: unknown) =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return `sha256:${createHash("sha256").update(JSON.stringify(body, sorted)).digest("hex")}`;
}

const ARRAYS = { $float64: Float64Array, $int32: Int32Array, $uint8: Uint8Array };

/** JSON has no typed arrays, NaN or Infinity. Each becomes an object with one key, which starts with `$`. */
function toJson(_: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
  const [tag] = Object.entries(ARRAYS).find(([, type]) => value instanceof type) ?? [];
  return tag ? { [tag]: [...(value as Float64Array)] } : value;
}

function fromJson(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  const [tag, inner] = Object.entries(value)[0] ?? [];
  if (tag === "$number") return Number(inner);
  return tag && Object.hasOwn(ARRAYS, tag) ? new ARRAYS[tag as keyof typeof ARRAYS](inner) : value;
}
