// Gathers what a saved model must know of the table that it was fitted to.
import { checkTextOptions, settingsOf, type TableOptions, type TextOptions } from "../../base/options.js";
import type { KnownColumn, Stageable } from "../../columns/conform.js";
import { project } from "../../columns/sides.js";
import { survey } from "../../columns/survey.js";
import type { Executor } from "../../exec/executor.js";
import type { Model } from "../../method/analyse/saved.js";
import { quantitiesOf, spreadRows } from "../../method/batch.js";
import { rangesOf } from "../../method/drift.js";
import type { Report } from "../../report/report.js";
import { pickRows } from "../../table/pick-rows.js";
import type { Field } from "../../table/side.js";
import type { ColumnRequest, Staged } from "../../table/source.js";
import { type Contents, type Parameters, ROLES } from "./format.js";

const RANGE_SAMPLE = 4096;

/** Stands between the fit and its table, and so learns how each column was read. */
export class WatchedSource implements Stageable {
  readonly columnNames: readonly string[];
  readonly #source: Stageable;
  readonly #stagings: { requests: readonly ColumnRequest[]; staged: Staged }[] = [];

  constructor(source: Stageable) {
    this.#source = source;
    this.columnNames = source.columnNames;
  }

  async stage(requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
    const staged = await this.#source.stage(requests, executor);
    this.#stagings.push({ requests, staged });
    return staged;
  }

  async describe(
    model: Model,
    report: Report,
    given: TableOptions & TextOptions,
    executor: Executor,
  ): Promise<Contents> {
    const { rows, mismatchRate, columns, options, evidence, power } = report;
    const used = new Set(evidence.flatMap(({ columns }) => columns));
    const silent = [...options.ignore, options.prior];
    const [staged, ranges]: [KnownColumn[], Parameters["ranges"]] = [[], []];
    for (const staging of this.#stagings) {
      staged.push(...(await knownColumns(staging.requests, staging.staged, (name) => used.has(name), executor)));
      ranges.push(...(await rangesIn(staging.requests, staging.staged, silent, executor)));
    }
    const rolesOf = (lists: Parameters["typed"]) =>
      Object.fromEntries(ROLES.map((role) => [role, lists[role]])) as Parameters["typed"];
    const { decimal, dateOrder, na } = checkTextOptions(given);
    return {
      ...{ rows, mismatchRate, columns, staged, power, model },
      ranges: [...new Map(ranges.map((range) => [range.name, range])).values()],
      roles: { ...rolesOf(options), intercept: options.intercept },
      typed: rolesOf(settingsOf(given)),
      spelling: { decimal, dateOrder, na },
      required: [...new Set([...columns.moved, ...used])],
    };
  }
}

async function knownColumns(
  requests: readonly ColumnRequest[],
  { kinds, parts }: Staged,
  isUsed: (name: string) => boolean,
  executor: Executor,
): Promise<KnownColumn[]> {
  const coded = [...requests.keys()].filter(
    (k) => isUsed(requests[k].name) && requests[k].as !== "any" && kinds[k] === "category",
  );
  const summaries = await survey(
    project(parts, coded),
    coded.map((k) => requests[k].name),
    executor,
  );
  return requests.map((request, k) => ({
    ...request,
    kind: kinds[k],
    levels: summaries[coded.indexOf(k)]?.levels.sort(),
  }));
}

async function rangesIn(
  requests: readonly ColumnRequest[],
  { kinds, parts, rowCount }: Staged,
  silent: readonly (string | null)[],
  executor: Executor,
) {
  const fields = requests.map(({ name }, k): Field => {
    const kind = kinds[k];
    return { name, kind: !silent.includes(name) && (kind === "number" || kind === "time") ? kind : "text" };
  });
  const pairs = Float64Array.from([...spreadRows(rowCount >> 1, RANGE_SAMPLE / 2)].flatMap((k) => [2 * k, 2 * k + 1]));
  return rangesOf(await pickRows(quantitiesOf([{ rowCount, fields, parts }]), pairs, executor));
}
