const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/**
 * Where a formula could start. Besides the start of a cell, that is after a semicolon, a tab or a line end: a
 * spreadsheet set to another delimiter splits there, whatever the quotes. East Asian editions accept full-width signs.
 */
const FORMULA_START = /(?<=^|[;\t\r\n])(?=(?:[^\S\t\r\n]|["\0])*[=+\-@＝＋－＠])/g;

/** A CSV cell that no spreadsheet runs: an apostrophe goes before whatever could be a formula. Numbers stay numbers. */
export function textCell(text: string): string {
  if (PLAIN_NUMBER.test(text)) return text;
  const inert = text.replace(FORMULA_START, "'");
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Without the apostrophes of `textCell`, which a spreadsheet may keep or drop. */
export function plainText(cell: string): string {
  return cell.replace(/(?<=^|[;\t\r\n])'+/g, "");
}

/** Empty where there is no finite value. */
export function numberCell(value: number | null): string {
  return Number.isFinite(value) ? String(value) : "";
}
