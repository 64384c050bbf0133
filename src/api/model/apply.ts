// Lets a saved model stand in for the options that name columns, so that the rest of the flow runs as it always does.
import { fitsGlob, quote, suggestion } from "../../base/column-names.js";
import { UnshuffleError, type Warning } from "../../base/errors.js";
import { type ModelOptions, settingsOf, type TextOptions } from "../../base/options.js";
import { parseColumns } from "../../columns/column-list.js";
import { conformed, type Stageable } from "../../columns/conform.js";
import type { Design } from "../../columns/table.js";
import type { Saved } from "../../method/analyse/saved.js";
import type { Contents } from "./format.js";
import { contentsOf, readModel } from "./load.js";

/** Call this first. The model is read once, so a run keeps it even if the nightly fit replaces the file meanwhile. */
export function withModelLoaded<Options extends ModelOptions & TextOptions>(options: Options): Options {
  const settings = settingsOf(options);
  if (!options.model) return options;
  const model = typeof options.model === "string" ? readModel(options.model) : options.model;
  const { roles, typed, spelling } = contentsOf(model);
  for (const role of ["response", "predictors"] as const) {
    const agrees = [[], roles[role], typed[role]].some((list) => list.join() === settings[role].join());
    if (!agrees) throw atOdds(role);
  }
  if (settings.method !== "auto") throw atOdds("method");
  if ((options.intercept ?? roles.intercept) !== roles.intercept) throw atOdds("intercept");
  const { decimal = spelling.decimal, dateOrder = spelling.dateOrder, na = spelling.na } = options;
  return { ...options, model, decimal, dateOrder, na, columnsIfEmpty: columnsOfModel({ ...options, model }) };
}

const atOdds = (option: string) =>
  new UnshuffleError(
    "INVALID_OPTION",
    `The option ${option} is at odds with the model. Leave it out, or fit another model.`,
  );

export interface Binding<Options> {
  options: Options;
  /** The source as the analysis is to see it. */
  view(source: Stageable): Stageable;
  saved?: Saved;
  design?: Design;
  warnings: Warning[];
}

/** Matches the model's columns, if there is a model, with those of a table. */
export function bindModel<Options extends ModelOptions & TextOptions>(
  given: Options,
  names: readonly string[],
): Binding<Options> {
  if (!given.model) return { options: given, view: (source) => source, warnings: [] };
  const contents = contentsOf(given.model);
  const { roles, staged, columns, model, mismatchRate, ranges, power } = contents;
  const listed = (option: "right" | "carry" | "ignore") =>
    parseColumns(option, given[option] ?? [], names).map(({ column }) => column);
  const absent = contents.required.find((name) => !names.includes(name));
  if (absent !== undefined) {
    throw new UnshuffleError(
      "UNKNOWN_COLUMN",
      `The model needs a column ${quote(absent)}. ${suggestion(
        absent,
        names.filter((name) => isNew(name, contents)),
      )}`,
    );
  }
  const named = [...listed("right"), ...listed("carry")];
  const turned = named.find((name) => columns.stayed.includes(name) && contents.required.includes(name));
  if (turned !== undefined) {
    throw new UnshuffleError(
      "INVALID_OPTION",
      `The model has ${quote(turned)} on the left, so it cannot move. Leave it out, or fit another model.`,
    );
  }
  const fresh = names.filter((name) => isNew(name, contents));
  const globs = [...contents.typed.right, ...contents.typed.carry].flatMap((list) => list.split(","));
  const carried = [...named, ...fresh.filter((name) => globs.some((glob) => fitsGlob(name, glob.trim())))].filter(
    (name) => !columns.moved.includes(name),
  );
  const side = roles.right.length > 0 ? "right" : "carry";
  const options = {
    ...given,
    ...roles,
    [side]: [...roles[side], ...new Set(carried)],
    ignore: roles.ignore.filter((name) => names.includes(name)),
    block: given.block ?? roles.block,
    prior: given.prior ?? roles.prior,
  };
  const spelling = { decimal: given.decimal, dateOrder: given.dateOrder };
  // What the fit ignored is no evidence anyway, and still tells one record from another.
  const ignored = listed("ignore").filter((name) => !roles.ignore.includes(name));
  const explained = new Set([...carried, ...ignored, ...[options.block, options.prior, given.unique].flat()]);
  return {
    options,
    view: (source) => conformed(source, staged, ignored, spelling),
    saved: { model, mismatchRate, ranges, power },
    design: "design" in model ? model.design : undefined,
    warnings: fresh.filter((name) => !explained.has(name)).map(warnOfNewColumn),
  };
}

/** For a stream with no row to show its columns. */
export function columnsOfModel({ model, block = [] }: ModelOptions): string[] {
  const { stayed, moved } = contentsOf(model as object).columns;
  return [...new Set([...stayed, ...moved, ...[block].flat().flatMap((list) => list.split(","))])];
}

const isNew = (name: string, { columns }: Contents) => !columns.moved.includes(name) && !columns.stayed.includes(name);

const warnOfNewColumn = (name: string): Warning => ({
  code: "NEW_COLUMN",
  message: `The model does not know ${quote(name)}, so it stayed in its row. If it belongs to the record, name it in --carry.`,
});
