import { serialize } from "node:v8";
import { parentPort } from "node:worker_threads";
import { takeClaim } from "../exec/claim.js";
import { findByName } from "../exec/executor.js";
import { toFailure } from "../exec/failure.js";
import { SharedScratch } from "../exec/shared-scratch.js";
import type { Message, Reply, Request } from "../exec/thread.js";
import { ThreadedExecutor } from "../exec/threaded-executor.js";
import { JOBS, TASKS } from "./tasks.js";

// Nothing is transferred: once any buffer is detached, V8 checks for that on every access to every typed array.
const reply = (message: Reply) => parentPort?.postMessage(message);

function perform(request: Request): unknown {
  const scratch = new SharedScratch(request.scratch);
  // The sender had the task's own type in hand.
  const input = request.input as never;
  if ("task" in request) return findByName(TASKS, request.task).run(input, scratch);
  const executor = new ThreadedExecutor(
    scratch,
    { threads: request.threads },
    { onProgress: (progress) => reply({ progress }) },
  );
  return findByName(JOBS, request.job).run(input, executor);
}

async function answer(message: Message): Promise<void> {
  if (!takeClaim(message.claim)) return;
  try {
    // Unlike a message, this copies just the bytes that each array views, and none stays tied to the mailbox.
    reply({ output: serialize(await perform(message)) });
  } catch (error) {
    reply({ failure: toFailure(error) });
  }
}

// One at a time, since tasks borrow the same buffers.
let answered = Promise.resolve();
parentPort?.on("message", (message: Message) => {
  answered = answered.then(() => answer(message));
});

reply("ready");
