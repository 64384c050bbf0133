import { checkOption, oneOf, rule, TEXT, wholeNumber } from "../../src/base/check-option.js";
import type { TextOptions } from "./scan/options.js";

const DELIMITER = rule<string>(
  "one punctuation mark, or tab",
  (value) => typeof value === "string" && /^([^\da-z".+\r\n\u0080-\uffff-]|tab|\\t)$/i.test(value),
);
const TEXTS = rule<string[]>(
  "a list of texts",
  (value) => Array.isArray(value) && value.every((item) => typeof item === "string"),
);

/** Only the text options that are given, with the delimiter as its one character. */
export function checkTextOptions(options: TextOptions): TextOptions {
  const delimiter = checkOption("delimiter", options.delimiter, DELIMITER);
  const checked: TextOptions = {
    delimiter: delimiter && delimiter.length > 1 ? "\t" : delimiter,
    decimal: checkOption("decimal", options.decimal, rule('"." or ","', oneOf(".", ",").allows)),
    dateOrder: checkOption("dateOrder", options.dateOrder, oneOf("dmy", "mdy")),
    encoding: checkOption("encoding", options.encoding, TEXT),
    headerLine: checkOption("headerLine", options.headerLine, wholeNumber(0)),
    na: checkOption("na", options.na, TEXTS),
  };
  return Object.fromEntries(Object.entries(checked).filter(([, value]) => value !== undefined));
}
