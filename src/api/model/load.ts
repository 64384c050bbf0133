// Finds the model that the option `model` means. A job that is called again and again reads and checks it once.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { UnshuffleError } from "../../base/errors.js";
import { failure, quote } from "../../io/failure.js";
import { isGzipName } from "../../io/formats.js";
import { type Contents, unpackModel } from "./format.js";

const unpacked = new WeakMap<object, Contents>();
/** By path, with what the file looked like. */
const files = new Map<string, { stamp: string; json: object }>();
const FILES_KEPT = 8;

/** Synchronous, so that `repairStream` refuses a bad model as it does any bad option. */
export function readModel(path: string): object {
  try {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (!stats)
      throw new UnshuffleError("INPUT_NOT_FOUND", `There is no model ${quote(path)}. Check the path, or run fit.`);
    const [key, stamp] = [resolve(path), `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`];
    const known = files.get(key);
    if (known?.stamp === stamp && stats.isFile()) return known.json;
    const json = parse(readFileSync(path), isGzipName(path));
    unpacked.set(json, unpackModel(json, quote(path)));
    if (files.size >= FILES_KEPT) files.clear();
    files.set(key, { stamp, json });
    return json;
  } catch (error) {
    throw failure(`read ${quote(path)}`, error);
  }
}

export function contentsOf(model: string | object): Contents {
  const json = typeof model === "string" ? readModel(model) : model;
  const contents = unpacked.get(json) ?? unpackModel(json, "The model");
  unpacked.set(json, contents);
  return contents;
}

function parse(bytes: Buffer, isGzip: boolean): object {
  try {
    // Unlike `toString`, a decoder drops the byte-order mark that an editor may have added.
    return JSON.parse(new TextDecoder().decode(isGzip ? gunzipSync(bytes) : bytes));
  } catch {
    return {};
  }
}
