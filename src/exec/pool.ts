// The process's worker threads. Piscina and Tinypool cannot hand a queued task back to the calling thread, and clone
// each input: with 4 MiB, a task cost 3 to 5 times the CPU time that it does here, and 35 times for a view of 16 MiB.
import { Thread } from "./thread.js";

/** Long enough for the next pass or the next call to find the thread warm. Then its memory goes back. */
const IDLE_MILLISECONDS = 5000;

/** Shared by all runs, each with the timer that will stop it. Idle threads do not keep the process alive. */
const idle = new Map<Thread, NodeJS.Timeout>();

const idleThreads = () => [...idle.keys()].filter((thread) => !thread.hasEnded);

export const isThreadReady = () => idleThreads().some((thread) => thread.isReady);

/** Starts threads until `count` are idle. */
export function warmUpThreads(count: number): void {
  for (let missing = count - idleThreads().length; missing > 0; missing--) keepIdle(new Thread());
}

/** A ready thread if there is one. It is the caller's until `releaseThread`. */
export function acquireThread(): Thread {
  const candidates = idleThreads();
  const thread = candidates.findLast(({ isReady }) => isReady) ?? candidates.at(0) ?? new Thread();
  clearTimeout(idle.get(thread));
  idle.delete(thread);
  thread.keepProcessAlive(true);
  return thread;
}

/** Resolves once the thread has stopped working. */
export async function releaseThread(thread: Thread): Promise<void> {
  if (thread.backlog > 0 || thread.hasEnded) await thread.stop();
  else keepIdle(thread);
}

function keepIdle(thread: Thread): void {
  const expire = () => idle.delete(thread) && thread.stop();
  idle.set(thread, setTimeout(expire, IDLE_MILLISECONDS).unref());
  thread.keepProcessAlive(false);
}
