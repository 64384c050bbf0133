import { resolve } from "node:path";
import { UnshuffleError, type Warning } from "../base/errors.js";
import { settle } from "../base/option-rules.js";
import { checkTextOptions, type OpenOptions, READ, type TextOptions } from "../base/options.js";
import type { Source } from "../table/source.js";
import { chooseMembers } from "./choose-members.js";
import { failure, quote } from "./failure.js";
import { type Listing, refuseChangedInputs } from "./find-inputs.js";
import { type Format, isText, openSource } from "./formats.js";
import { leftOutWarnings } from "./layout.js";
import { mapFiles } from "./map-files.js";
import { PartitionedSource } from "./partitioned-source.js";
import { partitionColumns } from "./partitions.js";
import { Spool } from "./spool.js";
import { type Member, unpack } from "./unpack.js";

/** The inputs as one table. */
export interface Dataset {
  format: Format;
  members: readonly Member[];
  /** With the partition columns. */
  source: Source;
  /** Only the columns that the files store. */
  stored: Source;
  /** The keys of the `key=value` folders, whether or not the files store them too. */
  partitionKeys: readonly string[];
  /** Those that the user gave, if the format has any use for them. */
  textOptions: TextOptions;
  warnings: Warning[];
}

type Reading = OpenOptions & { inputFormat?: Format };
type Unpacked = Pick<Dataset, "format" | "members" | "warnings">;

/** Opens the inputs, and owns the temporary copies that reading them takes. */
export class DatasetReader {
  readonly #inputs: Listing;
  readonly #options: Reading;
  readonly #spool: Spool;
  /** The user's name for each temporary copy. */
  readonly #names = new Map<string, string>();
  /** The same for each absolute path, which workers need. Both are in quotes. */
  readonly #quotedNames = new Map<string, string>();

  constructor(inputs: Listing, options: Reading) {
    const { inputFormat, signal, onProgress, columnsIfEmpty } = options;
    settle(READ, options);
    this.#inputs = inputs;
    this.#options = { ...checkTextOptions(options), inputFormat, signal, onProgress, columnsIfEmpty };
    this.#spool = new Spool(signal);
  }

  /** The plain files that hold the table. */
  async unpack(): Promise<Unpacked> {
    const contents = await mapFiles(this.#inputs.files, (file) => unpack(file, this.#spool), this.#options.signal);
    const candidates = contents.flatMap(({ members }) => members);
    for (const { path, name } of candidates) {
      if (path !== name) this.#names.set(path, name);
      else this.#quotedNames.set(JSON.stringify(resolve(path)), quote(name));
    }
    const chosen = chooseMembers(candidates, this.#options.inputFormat);
    const leftOut = [this.#inputs, ...contents].flatMap(({ leftOut }) => leftOut);
    return { ...chosen, warnings: [...leftOutWarnings(leftOut, "hidden or unreadable"), ...chosen.warnings] };
  }

  async open({ format, members, warnings }: Unpacked, defaults: TextOptions = {}): Promise<Dataset> {
    const paths = members.map(({ path }) => path);
    const textOptions = isText(format) ? checkTextOptions({ ...defaults, ...this.#options }) : {};
    const stored = await openSource(format, paths, { ...this.#options, ...textOptions });
    // Some writers store the partition columns too, and then with their true types.
    const keys = partitionColumns(members);
    const partitions = keys.filter(({ name }) => !stored.columnNames.includes(name));
    const source = partitions.length === 0 ? stored : new PartitionedSource(stored, partitions);
    const partitionKeys = keys.map(({ name }) => name);
    const doubts = partitions.flatMap(({ warning }) => warning ?? []);
    return { format, members, source, stored, partitionKeys, textOptions, warnings: [...warnings, ...doubts] };
  }

  /** Connectors name the files that they were given, and the user may know them by other names. */
  inUsersTerms(message: string): string {
    let text = message.replace(/"(?:[^"\\]|\\.)*"/g, (quoted) => this.#quotedNames.get(quoted) ?? quoted);
    for (const [path, name] of this.#names) text = text.replaceAll(path, () => name.replace(/\p{Cc}/gu, "?"));
    return text;
  }

  /** The error to show. A file that changes under its reader fails in any number of ways, so that comes first. */
  async explain(error: unknown): Promise<unknown> {
    const changed = await refuseChangedInputs(this.#inputs).catch((change: unknown) => change);
    const cause = changed ?? failure("read the input", error);
    if (!(cause instanceof UnshuffleError) || this.inUsersTerms(cause.message) === cause.message) return cause;
    return new UnshuffleError(cause.code, this.inUsersTerms(cause.message), { cause: cause.cause });
  }

  close(): Promise<void> {
    return this.#spool.remove();
  }
}
