import { open } from "node:fs/promises";

/** Waits until the storage has the file. Some report a full disk only now, and a power cut must not empty it. */
export async function flush(path: string): Promise<void> {
  const file = await open(path, "r+");
  await file.datasync().finally(() => file.close());
}
