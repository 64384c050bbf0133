import { type ChildProcessWithoutNullStreams, execFile, spawn } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { UnshuffleError } from "../../src/base/errors.js";
import type { Order, Outcome } from "./order.js";

const PACKAGE = dirname(createRequire(import.meta.url).resolve("unshuffle/package.json"));

/** The second is where a distribution's packages go, and is often hidden by pyenv or conda. */
const PYTHONS = ["python3", "/usr/bin/python3"];

/** How long the bridge gets to say goodbye to the scheduler. */
const CLOSE_MILLISECONDS = 2000;

type Reply = { id: number; outcome: Outcome } | { fatal: string };

/** The Python process that talks to Dask. Its first order is a probe, and goes to every worker. */
export class Bridge {
  readonly #address: string;
  readonly #process: ChildProcessWithoutNullStreams;
  readonly #exited: Promise<void>;
  readonly #waiting = new Map<number, { resolve(outcome: Outcome): void; reject(error: Error): void }>();
  #sent = 0;
  #error?: Error;

  static async start(address: string): Promise<Bridge> {
    return new Bridge(address, await findPython());
  }

  private constructor(address: string, python: string) {
    this.#address = address;
    // Detached, so that Ctrl-C reaches the driver alone and the bridge lives to clean up after it.
    this.#process = spawn(python, [join(PACKAGE, "connectors", "dask", "bridge.py")], { detached: true });
    const { stdin, stdout, stderr } = this.#process;
    let lastWords = "";
    createInterface(stderr).on("line", (line) => {
      lastWords = line;
    });
    createInterface(stdout).on("line", (line) => this.#receive(line));
    // A closed pipe means that the bridge has ended, which is reported below.
    stdin.on("error", () => {});
    this.#process.on("error", (error) => this.fail(this.errorOf(`Python did not start (${error.message})`)));
    this.#exited = new Promise<void>((resolve) => this.#process.on("close", () => resolve())).then(() =>
      this.fail(this.errorOf(`The Python bridge stopped (${lastWords}). Check its Dask installation`)),
    );
  }

  send(order: Order): Promise<Outcome> {
    if (this.#error) return Promise.reject(this.#error);
    const id = this.#sent++;
    this.#process.stdin.write(`${JSON.stringify({ id, address: this.#address, package: PACKAGE, order })}\n`);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  /** Every order that is waiting, and every later one, fails with the first error given. */
  fail(error: Error): void {
    this.#error ??= error;
    for (const { reject } of this.#waiting.values()) reject(this.#error);
    this.#waiting.clear();
  }

  errorOf(sentences: string): UnshuffleError {
    return new UnshuffleError("CLUSTER_FAILED", `Dask at ${this.#address}: ${sentences.replace(/\s+/g, " ")}.`);
  }

  /** Dask drops the orders that have not begun. */
  async close(): Promise<void> {
    this.#process.stdin.end();
    const impatience = setTimeout(() => this.#process.kill("SIGKILL"), CLOSE_MILLISECONDS);
    await this.#exited;
    clearTimeout(impatience);
  }

  #receive(line: string): void {
    // Python libraries print things too.
    if (!/^\{"(id|fatal)":/.test(line)) return;
    const reply: Reply = JSON.parse(line);
    if ("fatal" in reply) this.fail(this.errorOf(reply.fatal));
    else {
      this.#waiting.get(reply.id)?.resolve(reply.outcome);
      this.#waiting.delete(reply.id);
    }
  }
}

async function findPython(): Promise<string> {
  const chosen = process.env.UNSHUFFLE_PYTHON;
  const candidates = chosen ? [chosen] : PYTHONS;
  const test = "import importlib.util, sys; sys.exit(importlib.util.find_spec('distributed') is None)";
  for (const python of candidates) {
    const hasDask = await promisify(execFile)(python, ["-c", test], { cwd: PACKAGE }).catch(() => false);
    if (hasDask) return python;
  }
  throw new UnshuffleError(
    "CLUSTER_FAILED",
    `Dask's distributed package is not installed for ${candidates.join(" or ")}. ` +
      "Install it, or set UNSHUFFLE_PYTHON to a Python that has it.",
  );
}
