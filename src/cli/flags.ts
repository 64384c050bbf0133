// Makes flags of the library's options. They only turn text into values: defaults and checks are the library's.
import { type Command, Option as Flag, InvalidArgumentError } from "commander";
import type { Group, Option } from "../base/option-rules.js";

export function addFlags(command: Command, heading: string, group: Group): void {
  for (const option of Object.values(group)) {
    if (option.flag === undefined) continue;
    const flag = new Flag(option.flag, `${option.help}${defaultOf(option)}`).helpGroup(heading);
    if (option.spelling) flag.argParser<unknown>(PARSERS[option.spelling]);
    command.addOption(flag);
  }
}

function defaultOf({ fallback, spelling }: Option): string {
  if (spelling === "bytes") return ` (default ${Number(fallback) / 2 ** 20}MB)`;
  return typeof fallback === "number" || typeof fallback === "string" ? ` (default ${fallback})` : "";
}

function number(text: string): number {
  if (text.trim() === "" || Number.isNaN(Number(text))) throw new InvalidArgumentError("Give a number");
  return Number(text);
}

/** Such as 512MB or 2G, in powers of 1024. */
function bytes(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(text) ?? [];
  if (amount === undefined) throw new InvalidArgumentError("Give a size such as 512MB or 2GB");
  return Math.round(Number(amount) * 1024 ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0));
}

const PARSERS = {
  number,
  bytes,
  /** Such as 0.005 or 0.5%. Dividing by 100 would round a second time. */
  share: (text: string) => number(text.replace(/(?<=\d)%$/, "e-2")),
  repeated: (text: string, earlier: unknown = []) => [earlier, text].flat(),
};
