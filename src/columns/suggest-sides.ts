// What to say to a user who named no right-hand column. A join usually leaves a trace in the names or their order.
import { quote } from "../base/column-names.js";
import { UnshuffleError } from "../base/errors.js";

const NAMES_SHOWN = 40;
/** What pandas, Polars, DuckDB and R add to the second column of one name. */
const SECOND_COPY = /(_y|\.y|_right|_r|_1|_2|:1|\.1)$/;
const FIRST_COPY = /(_x|\.x|_left|_l)$/;

export function noSidesNamed(columnNames: readonly string[] = []): UnshuffleError {
  const more = columnNames.length > NAMES_SHOWN ? ` and ${columnNames.length - NAMES_SHOWN} more` : "";
  const listed = columnNames.slice(0, NAMES_SHOWN).map(quote).join(", ");
  const guess = suggestRight(columnNames);
  const sentences = [
    "The option right is missing. Name the columns that came from the right-hand table.",
    listed && `The table has ${listed}${more}.`,
    guess && `Their names suggest --right '${guess.replaceAll("'", "'\\''")}'.`,
  ];
  return new UnshuffleError("INVALID_OPTION", sentences.filter(Boolean).join(" "));
}

/** A column list, or undefined where the names show nothing. */
export function suggestRight(names: readonly string[]): string | undefined {
  const last = names.at(-1) ?? "";
  const isTail = (fits: (name: string) => boolean) => {
    const first = names.findIndex(fits);
    return first > 0 && first < names.length - 1 && names.slice(first).every(fits);
  };
  const [prefix] = /^[^_. ]+[_. ]/.exec(last) ?? [];
  if (prefix && isTail((name) => name.startsWith(prefix))) return `${prefix}*`;

  const stems = names.map((name) => name.replace(FIRST_COPY, ""));
  const repeat = names.findIndex(
    (name, k) => SECOND_COPY.test(name) && stems.slice(0, k).includes(name.replace(SECOND_COPY, "")),
  );
  if (repeat > 0) return names.slice(repeat).join(",");

  const [suffix] = /[_.][^_. ]+$/.exec(last) ?? [];
  return suffix && isTail((name) => name.endsWith(suffix)) ? `*${suffix}` : undefined;
}
