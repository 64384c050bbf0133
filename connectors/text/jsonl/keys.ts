import { UnshuffleError } from "../../../src/base/errors.js";
import { changedError } from "../scan/file.js";

/** Objects that use ids as keys would otherwise make a column of each. */
export const MAX_KEYS = 10_000;

/** Numbers the keys of a table's objects. */
export class Keys {
  readonly #columns: Map<string, number>;
  /** In the order in which they stand in the rows, as far as the rows agree. */
  readonly names: string[];
  readonly #isComplete: boolean;

  /** Without `names`, keys are learnt as they come. */
  constructor(names?: readonly string[]) {
    this.names = [...(names ?? [])];
    this.#columns = new Map(this.names.map((name, column) => [name, column]));
    this.#isComplete = names !== undefined;
  }

  /** `previous` is the column of the key before it in its row, or -1. */
  columnOf(name: string, previous: number, path: string): number {
    const known = this.#columns.get(name);
    if (known !== undefined) return known;
    if (this.#isComplete) throw changedError(path);
    const column = this.#columns.size;
    if (column === MAX_KEYS) {
      const limit = MAX_KEYS.toLocaleString("en");
      throw new UnshuffleError(
        "LIMIT_EXCEEDED",
        `${path} has more than the limit of ${limit} different keys. Nest the rare ones under one key.`,
      );
    }
    this.#columns.set(name, column);
    const after = previous < 0 ? -1 : this.names.findLastIndex((other) => this.#columns.get(other) === previous);
    this.names.splice(after + 1, 0, name);
    return column;
  }
}
