import { quote } from "../base/column-names.js";
import { UnshuffleError, type Warning } from "../base/errors.js";
import { type ModelOptions, type ResolvedOptions, settingsOf } from "../base/options.js";
import type { Executor } from "../exec/executor.js";
import type { ColumnRequest, Source, Staged } from "../table/source.js";
import { numberBlocks } from "./blocks.js";
import { labelOf, type Term } from "./column-list.js";
import { checkColumnCount, designOf, type StagedTerm, warningsAbout } from "./design.js";
import { assignRoles, isLearned, movingColumns, type Roles, sideNamesOf } from "./roles.js";
import { project, type Sides, stageSides } from "./sides.js";
import { type Summary, survey } from "./survey.js";
import type { Design, ModelledTable } from "./table.js";

export interface Prepared {
  table: ModelledTable | Sides;
  options: ResolvedOptions;
  /** The columns that make up a record. */
  moving: string[];
  warnings: Warning[];
}

const WANTED_AS = { plain: "either", factor: "category", log: "number", poly: "number" } as const;

/** Checks the options against the table, and stages the columns that give evidence. A saved regression brings its `design`. */
export async function prepareTable(
  source: Pick<Source, "columnNames" | "stage">,
  options: ModelOptions,
  executor: Executor,
  design?: Design,
): Promise<Prepared> {
  const settings = settingsOf(options);
  const roles = assignRoles(settings, source.columnNames);
  const common = { options: resolve(settings, roles), moving: movingColumns(roles) };
  if (!isLearned(settings)) return { ...common, ...(await stageModel(source, roles, design ?? settings, executor)) };
  const table = await stageSides(source, sideNamesOf(roles, source.columnNames), executor);
  if (table.prior) checkPrior(roles.prior[0], (await survey(table.prior.parts, [roles.prior[0].column], executor))[0]);
  return { ...common, table, warnings: table.warnings };
}

/** Stages the columns of a named model, and settles its design. */
async function stageModel(
  source: Pick<Source, "stage">,
  roles: Roles,
  basis: Design | { intercept: boolean },
  executor: Executor,
) {
  checkColumnCount(roles.predictors.length);

  const requests: ColumnRequest[] = [];
  const request = (term: Term, as: ColumnRequest["as"]) => ({ term, input: addRequest(requests, term.column, as) });
  const wanted = [
    roles.response.map((term) => request(term, "number")),
    roles.predictors.map((term) => request(term, WANTED_AS[term.form])),
    roles.prior.map((term) => request(term, "number")),
  ];
  // Block columns that no term needs come last, and later passes never read them.
  const modelInputs = [...requests.keys()];
  const blockInputs = roles.block.map((term) => request(term, "category").input);
  const staged = await source.stage(requests, executor);

  const surveyed = "intercept" in basis ? wanted : [[], [], wanted[2]];
  const [responses, predictors, [prior]] = await surveyTerms(surveyed, staged, requests, executor);
  if (prior) checkPrior(prior.term, prior.summary);
  const hasBlocks = blockInputs.length > 0;
  const encodings = "intercept" in basis ? designOf(responses, predictors, basis.intercept) : basis;
  const design = { ...encodings, hasBlocks, prior: prior?.input ?? null };
  const { rowCount, parts } = staged;
  const blockCount = hasBlocks ? await numberBlocks(project(parts, blockInputs), rowCount, executor) : 1;
  const borders = [...parts.map((part) => part.firstRow), rowCount];
  const names = modelInputs.map((input) => requests[input].name);
  return {
    table: { rowCount, parts: project(parts, modelInputs), names, borders, design, blockCount },
    warnings: [...staged.warnings, ...[...responses, ...predictors].flatMap(warningsAbout)],
  };
}

/** Returns the request's place in the list, which never holds one twice. */
function addRequest(requests: ColumnRequest[], name: string, as: ColumnRequest["as"]): number {
  const known = requests.findIndex((request) => request.name === name && request.as === as);
  return known >= 0 ? known : requests.push({ name, as }) - 1;
}

/** Reads only the columns whose values shape the design or need a check. */
async function surveyTerms(
  wanted: { term: Term; input: number }[][],
  { kinds, parts }: Staged,
  requests: ColumnRequest[],
  executor: Executor,
): Promise<StagedTerm[][]> {
  const [responses, predictors, prior] = wanted;
  const isCategory = (input: number) => kinds[input] === "category";
  const shaping = [...responses, ...predictors].filter(({ term, input }) => term.form !== "plain" || isCategory(input));
  const inputs = [...new Set([...shaping, ...prior].map(({ input }) => input))];
  const names = inputs.map((input) => requests[input].name);
  const summaries = await survey(project(parts, inputs), names, executor);
  const summaryOf = new Map(inputs.map((input, k) => [input, summaries[k]]));
  return wanted.map((terms) =>
    terms.map(({ term, input }) => ({ term, input, isCategory: isCategory(input), summary: summaryOf.get(input) })),
  );
}

function checkPrior(term: Term, summary?: Summary): void {
  if (!summary || (summary.min >= 0 && summary.max <= 1)) return;
  throw new UnshuffleError(
    "COLUMN_TYPE",
    `The prior ${quote(term.column)} holds ${summary.min < 0 ? summary.min : summary.max}. ` +
      "Give it probabilities from 0 to 1, or true and false.",
  );
}

function resolve(settings: ResolvedOptions, roles: Roles): ResolvedOptions {
  return {
    ...settings,
    right: roles.right.map(labelOf),
    ignore: roles.ignore.map(labelOf),
    response: roles.response.map(labelOf),
    predictors: roles.predictors.map(labelOf),
    carry: roles.carry.map(labelOf),
    block: roles.block.map(labelOf),
    prior: roles.prior.at(0)?.column ?? null,
  };
}
