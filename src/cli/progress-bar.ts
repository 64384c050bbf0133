import type { Progress } from "../base/options.js";

/** Smooth to the eye. It also keeps a run that ends sooner from flashing a bar. */
const REDRAW_MILLISECONDS = 100;
const BAR_CELLS = 24;
const ERASE_LINE = "\r\x1b[K";

interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

/** One line that redraws itself. It writes nothing to a file or a pipe. */
export class ProgressBar {
  readonly #terminal: Terminal;
  #lastDrawn = performance.now();
  #isShown = false;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  show({ stage, done, total }: Progress): void {
    const now = performance.now();
    if (!this.#terminal.isTTY || process.env.TERM === "dumb" || now - this.#lastDrawn < REDRAW_MILLISECONDS) return;
    // Some stages cannot know their length, and a line that wraps cannot be erased.
    const line = total > 0 && total < Infinity ? `${barOf(Math.min(done / total, 1))} ${stage}` : `${stage}…`;
    this.#terminal.write(ERASE_LINE + line.slice(0, (this.#terminal.columns || 80) - 1));
    this.#lastDrawn = now;
    this.#isShown = true;
  }

  clear(): void {
    if (this.#isShown) this.#terminal.write(ERASE_LINE);
    this.#isShown = false;
  }
}

function barOf(share: number): string {
  const cells = "█".repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, "░");
  return `${cells} ${String(Math.floor(100 * share)).padStart(3)}%`;
}
