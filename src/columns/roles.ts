import { quote } from "../base/column-names.js";
import { UnshuffleError } from "../base/errors.js";
import type { ResolvedOptions } from "../base/options.js";
import { labelOf, parseColumns, parseTerms, type Term } from "./column-list.js";
import type { SideNames } from "./sides.js";
import { noSidesNamed } from "./suggest-sides.js";

const ROLES = ["right", "response", "carry", "predictors", "block", "prior"] as const;

/** What each of the user's lists means for this table. */
export type Roles = Record<(typeof ROLES)[number] | "ignore", Term[]>;

export function assignRoles(settings: ResolvedOptions, columnNames: readonly string[]): Roles {
  if (settings.right.length + settings.response.length === 0) throw noSidesNamed(columnNames);
  const roles = settleGlobs({
    right: parseColumns("right", settings.right, columnNames),
    ignore: parseColumns("ignore", settings.ignore, columnNames),
    response: parseTerms(settings.response, columnNames),
    carry: parseColumns("carry", settings.carry, columnNames),
    predictors: parseTerms(settings.predictors, columnNames),
    block: parseColumns("block", settings.block, columnNames),
    prior: parseColumns("prior", settings.prior ?? [], columnNames),
  });
  roles.carry = roles.carry.filter(({ column }) => !roles.response.some((term) => term.column === column));
  for (const role of ["response", "predictors"] as const) roles[role] = withoutIgnored(roles, role);
  checkSides(roles);
  checkResponses(roles.response, settings);
  for (const role of ["right", "response", "predictors"] as const) {
    if (settings[role].length === 0 || (role === "right" ? movingColumns(roles) : roles[role]).length > 0) continue;
    refuse(`No column is left for ${role}. Name one that has no other role.`);
  }
  if (isLearned(settings)) checkEvidence(sideNamesOf(roles, columnNames));
  if (roles.prior.length > 1) refuse(`The option prior takes one column, not ${roles.prior.length}.`);
  return roles;
}

/** The columns that make up a record. */
export function movingColumns({ right, response, carry }: Roles): string[] {
  return [...new Set(namesOf([...right, ...response, ...carry]))];
}

/** Whether the evidence comes from every column. The published methods take `right` as more columns to carry. */
export function isLearned({ right, method }: ResolvedOptions): boolean {
  return right.length > 0 && method === "auto";
}

export function sideNamesOf(roles: Roles, columnNames: readonly string[]): SideNames {
  const moving = new Set(movingColumns(roles));
  const silent = new Set(namesOf([...roles.ignore, ...roles.prior]));
  return {
    left: columnNames.filter((name) => !moving.has(name) && !silent.has(name)),
    right: columnNames.filter((name) => moving.has(name) && !silent.has(name)),
    ignored: columnNames.filter((name) => moving.has(name) && silent.has(name)),
    block: namesOf(roles.block),
    prior: roles.prior.at(0)?.column,
  };
}

const namesOf = (terms: Term[]) => terms.map(({ column }) => column);

/** A glob leaves an ignored column out, and a name may not ask for one. */
function withoutIgnored(roles: Roles, role: "response" | "predictors"): Term[] {
  const ignored = new Set(namesOf(roles.ignore));
  const named = roles[role].find(({ column, specificity }) => ignored.has(column) && specificity === Infinity);
  if (named) refuse(`${quote(named.column)} is in ${role} and in ignore. Take it out of one of them.`);
  return roles[role].filter(({ column }) => !ignored.has(column));
}

function checkEvidence(names: SideNames): void {
  for (const side of ["left", "right"] as const) {
    if (names[side].length > 0) continue;
    refuse(
      `No ${side}-hand column is left to give evidence. Name fewer columns in ${side === "left" ? "right or " : ""}ignore.`,
    );
  }
}

/** A glob leaves out the columns that a name or a more specific glob asks for, in any list. Repeats go too. */
function settleGlobs(roles: Roles): Roles {
  const claims = new Map<string, number>();
  for (const { column, specificity } of ROLES.flatMap((role) => roles[role])) {
    claims.set(column, Math.max(claims.get(column) ?? 0, specificity));
  }
  const settled = { ...roles };
  for (const role of ROLES) {
    const kept = roles[role].filter((term) => term.specificity === claims.get(term.column));
    settled[role] = [...new Map(kept.map((term) => [`${term.form} ${labelOf(term)}`, term])).values()];
  }
  return settled;
}

function checkSides(roles: Roles): void {
  for (const moves of ["right", "response", "carry"] as const) {
    const moving = new Set(roles[moves].map((term) => term.column));
    for (const stays of ["predictors", "block", "prior"] as const) {
      const both = roles[stays].find((term) => moving.has(term.column));
      if (!both) continue;
      refuse(
        `${quote(both.column)} is in ${moves}, which moves, and in ${stays}, which stays. Take it out of one of them.`,
      );
    }
  }
}

function checkResponses(responses: Term[], { method }: ResolvedOptions): void {
  const unfit = responses.find((term) => term.form === "factor" || term.form === "poly");
  if (unfit) refuse(`${quote(labelOf(unfit))} cannot be a response. Use a numeric column or its log().`);
  if (method !== "auto" && responses.length === 0) {
    refuse(`The method ${method} needs a response and predictors. Name them, or use auto.`);
  }
  if (method !== "auto" && responses.length > 1) {
    refuse(`The method ${method} takes one response, not ${responses.length}. Carry the others, or use auto.`);
  }
}

function refuse(message: string): never {
  throw new UnshuffleError("INVALID_OPTION", message);
}
