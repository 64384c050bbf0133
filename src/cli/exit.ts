/** The command's exit codes. A crash must never give 1, which is Node's own choice for it. */
export const EXIT = { done: 0, checkFailed: 1, error: 2 } as const;
