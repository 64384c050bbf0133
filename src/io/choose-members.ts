import { UnshuffleError, type Warning } from "../base/errors.js";
import { quote } from "./failure.js";
import { extensionOf, FORMATS, type Format, isDoubtfulName, isText } from "./formats.js";
import { leftOutWarnings } from "./layout.js";
import type { Member } from "./unpack.js";

/**
 * Settles the table's format, and which files hold it. A file that the user named always counts. One that was only
 * found is left out, with a warning, when it is plainly something else, such as a README.
 */
export function chooseMembers(
  candidates: readonly Member[],
  given: Format | undefined,
): { format: Format; members: Member[]; warnings: Warning[] } {
  const format = given ?? detectFormat(candidates);
  const anyLooksRight = candidates.some((candidate) => candidate.format === format);
  const belongs = (candidate: Member) => {
    if (!candidate.listed) return true;
    // Spark leaves an empty text file for an empty partition. An empty file of any other format is a fault.
    if (candidate.isEmpty && isText(format)) return false;
    if (!anyLooksRight || extensionOf(candidate.name) === "") return true;
    return candidate.format === format;
  };
  const members = withoutNotes(candidates.filter(belongs));
  if (members.length === 0) throw noTable();
  const chosen = new Set(members);
  const skipped = candidates.filter((candidate) => !chosen.has(candidate) && !candidate.isEmpty);
  const names = skipped.map(({ name }) => name);
  return { format, members, warnings: leftOutWarnings(names, `not named like the ${format} files`) };
}

function detectFormat(candidates: readonly Member[]): Format {
  if (candidates.length === 0) throw noTable();
  const known = withoutNotes(candidates.filter(({ format, listed }) => format || !listed));
  const first = known.find(({ format }) => format) ?? candidates[0];
  if (!first.format) throw unknownFormat(first.name);
  const other = known.find(({ format }) => format && format !== first.format);
  if (!other) return first.format;
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `${quote(first.name)} is ${first.format} and ${quote(other.name)} is ${other.format}, but a table has one format. Pick its files with a glob.`,
  );
}

/** A `.txt` or `.json` file beside tables with a surer extension is a note or a report, as a README always is. */
function withoutNotes(members: readonly Member[]): Member[] {
  const anySure = members.some(({ name, format }) => format && !isDoubtfulName(name));
  const isNote = ({ name, layout }: Member) =>
    (anySure && isDoubtfulName(name)) || /^(readme|licen[sc]e)(\.(txt|md))?$/i.test(layout.at(-1) ?? "");
  return members.filter((member) => !(member.listed && isNote(member)));
}

function unknownFormat(name: string): UnshuffleError {
  const refuse = (message: string) => new UnshuffleError("UNSUPPORTED_INPUT", message);
  const extension = extensionOf(name) || name.slice(name.lastIndexOf(".") + 1);
  if (/^(zstd?|bz2|xz|lz4|snappy|tar|tgz|7z|rar)$/.test(extension)) {
    return refuse(`${quote(name)} is packed with ${extension}, and only gzip and zip are read. Unpack it first.`);
  }
  if (/^(xls[xmb]?|ods)$/.test(extension)) return refuse(`${quote(name)} is a workbook. Save its sheet as CSV.`);
  return refuse(
    `The name of ${quote(name)} shows no format that is read. If it is one of ${FORMATS.join(", ")}, say which with --input-format.`,
  );
}

function noTable(): UnshuffleError {
  return new UnshuffleError(
    "INPUT_NOT_FOUND",
    "The input holds no table: it has no files but empty, hidden or checksum files and markers. Check the path.",
  );
}
