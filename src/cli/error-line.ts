import { type Command, CommanderError } from "commander";
import { UnshuffleError } from "../base/errors.js";
import { outOfMemory } from "../base/memory.js";
import { printable } from "./printable.js";

/** Any failure as one line for the terminal. */
export function errorLine(thrown: unknown, program: Command): string {
  const error = outOfMemory(thrown) ?? thrown;
  if (error instanceof UnshuffleError) return printable(withFlags(error.message, program) + hint(error, program));
  if (error instanceof CommanderError) return printable(usageLine(error, program));
  const cause = error instanceof Error ? error.message : String(error);
  return printable(`Unexpected failure: ${cause}. This is a bug; NODE_DEBUG=unshuffle shows where it happened.`);
}

/** The library speaks of "the option minConfidence", and the user typed --min-confidence. */
function withFlags(message: string, program: Command): string {
  const options = program.commands.flatMap((command) => command.options);
  return message.replace(
    /(?<=\boption )\w+/g,
    (name) => options.find((option) => option.attributeName() === name)?.long ?? name,
  );
}

/** In `-y fare total`, the second column is taken for an input. */
function hint({ code }: UnshuffleError, program: Command): string {
  const inputs = commandOf(program)?.args ?? [];
  const mayBeColumn = inputs.length > 1 && inputs.some((input) => /^[^./\\]+$/.test(input));
  return code === "INPUT_NOT_FOUND" && mayBeColumn ? " Between columns, put commas and no spaces." : "";
}

const commandOf = (program: Command) => program.commands.find((command) => command.name() === program.args[0]);

function usageLine({ message }: CommanderError, program: Command): string {
  const [, cause, suggestion] = /^error: (.*?)\.?(?:\n\((Did you mean .*)\))?$/s.exec(message) ?? [];
  const command = commandOf(program);
  const help = `See "unshuffle ${command ? `${command.name()} ` : ""}--help".`;
  return `${cause[0].toUpperCase()}${cause.slice(1)}. ${suggestion ?? help}`;
}
