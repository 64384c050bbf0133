import { chmodSync, createReadStream, existsSync, renameSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { UnshuffleError } from "../base/errors.js";
import { settle } from "../base/option-rules.js";
import { REPLACE } from "../base/options.js";
import { throwIfAborted } from "../exec/abort.js";
import { attempt, failure, quote } from "./failure.js";
import { type Inputs, STANDARD_STREAM } from "./find-inputs.js";
import {
  isWithin,
  type OutputPlace,
  placeOf,
  refuseExisting,
  refuseStandardOutputToInput,
  refuseTouchingInputs,
} from "./output-guard.js";
import { CHUNK_BYTES } from "./spool.js";
import { makeTemporaryFolder, removeTemporaryFolder } from "./temporary.js";

/** An output in the making. */
export interface Draft extends OutputPlace {
  /** Where to write it. Nothing is there yet. */
  staged: string;
  /** Holds `staged`, and has room for other temporary files. */
  workshop: string;
}

/** A run's outputs. They are written under hidden names, and appear together or not at all. */
export class Outputs {
  readonly #inputs: Inputs;
  readonly #force: boolean;
  readonly #signal: AbortSignal | undefined;
  readonly #drafts: Draft[] = [];

  constructor(inputs: Inputs, { force, signal }: { force?: boolean; signal?: AbortSignal }) {
    this.#inputs = inputs;
    this.#force = settle(REPLACE, { force }).force;
    this.#signal = signal;
  }

  /** Checks that `name` may be written, and can be, before any work is spent on it. */
  claim(name: string, isFolder = false): Promise<Draft> {
    if (typeof name !== "string" || name === "") {
      throw new UnshuffleError("INVALID_OPTION", "An output has no path. Name a file or a folder.");
    }
    return attempt(`write ${quote(name)}`, async () => {
      const isStream = name === STANDARD_STREAM;
      // By name first: a path inside a folder that is yet to be written cannot be followed.
      this.#refuseOverlap({ name, path: resolve(name), isFolder });
      const place = isStream ? { name, path: name, isFolder } : await placeOf(name, isFolder);
      this.#refuseOverlap(place);
      if (isStream) refuseStandardOutputToInput(this.#inputs);
      else {
        await refuseTouchingInputs(place, this.#inputs);
        await refuseExisting(place, this.#force);
      }
      // Beside the output, because a rename is atomic only within one file system.
      const workshop = isStream ? makeTemporaryFolder(tmpdir(), 0o700) : makeTemporaryFolder(dirname(place.path));
      const draft = { ...place, workshop, staged: join(workshop, "new") };
      this.#drafts.push(draft);
      return draft;
    });
  }

  /** Puts the outputs in place, the one that was claimed first last of all. */
  async commit(): Promise<void> {
    const stream = this.#drafts.find(({ name }) => name === STANDARD_STREAM);
    const files = this.#drafts.filter((draft) => draft !== stream).reverse();
    for (const draft of files) await refuseExisting(draft, this.#force);
    throwIfAborted(this.#signal);
    if (stream) await attempt("write to standard output", () => this.#send(stream));
    moveIntoPlace(files);
  }

  /** Removes what is not in place, and what was replaced. */
  async discard(): Promise<void> {
    await Promise.all(this.#drafts.splice(0).map(({ workshop }) => removeTemporaryFolder(workshop)));
  }

  async #send({ staged }: Draft): Promise<void> {
    const bytes = createReadStream(staged, { highWaterMark: CHUNK_BYTES });
    await pipeline(bytes, standardOutput(), { signal: this.#signal });
  }

  #refuseOverlap(place: OutputPlace): void {
    const overlaps = ({ name, path }: OutputPlace) =>
      name === STANDARD_STREAM || place.name === STANDARD_STREAM
        ? name === place.name
        : isWithin(path, place.path) || isWithin(place.path, path);
    const other = this.#drafts.find(overlaps);
    if (!other) return;
    throw new UnshuffleError(
      "INVALID_OPTION",
      `The outputs ${quote(other.name)} and ${quote(place.name)} overlap. Give each a path of its own, outside the other.`,
    );
  }
}

/** Finishes only once the last byte has been taken, and leaves the real stream open for the host. */
export function standardOutput(): Writable {
  const ignore = () => {};
  return new Writable({
    write(chunk, _, done) {
      // A failed write is reported to its callback, and then again as an event that must have a listener.
      process.stdout.once("error", ignore);
      process.stdout.write(chunk, (error) => {
        if (!error) process.stdout.off("error", ignore);
        done(error);
      });
    },
  });
}

/** Synchronous, so that no signal handler or abort comes between two renames. A failure takes the earlier ones back. */
function moveIntoPlace(drafts: readonly Draft[]): void {
  const done: [from: string, to: string][] = [];
  const move = (from: string, to: string) => {
    renameSync(from, to);
    done.unshift([from, to]);
  };
  for (const { name, path, staged, workshop, isFolder } of drafts) {
    try {
      if (existsSync(path)) {
        // A private file must not be replaced by a public one.
        chmodSync(staged, statSync(path).mode);
        // A file alone is replaced in one step. A folder cannot be, and what is replaced first may be wanted back.
        if (isFolder || path !== drafts.at(-1)?.path) move(path, join(workshop, "old"));
      }
      move(staged, path);
    } catch (error) {
      for (const [from, to] of done) renameSync(to, from);
      throw failure(`write ${quote(name)}`, error);
    }
  }
}
