// Globs that miss nothing in silence. Left to itself, tinyglobby passes over folders that it cannot read, broken
// links, and links to folders that match by their own name.
import { type Dirent, readdir, realpath } from "node:fs";
import { join, resolve } from "node:path";

interface Match {
  /** From the root. */
  path: string;
  isFile: boolean;
}

type Done<Result> = (error: Error | null, result: Result) => void;

/** Hidden names match too. `unreadable` are the places that may hide more matches. */
export async function matchGlob(pattern: string, root: string): Promise<{ matches: Match[]; unreadable: string[] }> {
  const unreadable: string[] = [];
  const links = new Set<string>();
  const fs = {
    readdir: (folder: string, _: unknown, done: Done<Dirent[]>) =>
      readdir(folder, { withFileTypes: true }, (error, entries = []) => {
        if (error) unreadable.push(folder);
        const linked = entries.filter((entry) => entry.isSymbolicLink());
        for (const { name } of linked) links.add(join(folder, name));
        // A link is followed as usual, and also offered as a file.
        done(error, [...entries, ...linked.map((link) => Object.create(link, { isFile: { value: () => true } }))]);
      }),
    realpath: (link: string, done: Done<string>) =>
      realpath(link, (error, path) => {
        if (error) unreadable.push(link);
        done(error, path);
      }),
  } as { readdir: typeof readdir; realpath: typeof realpath };
  const { glob } = await import("tinyglobby");
  const paths = await glob(pattern, { cwd: root, dot: true, onlyFiles: false, expandDirectories: false, fs });
  const isFile = (path: string) => !path.endsWith("/") && !links.has(resolve(root, path));
  const matches = [...new Set(paths)].map((path) => ({ path, isFile: isFile(path) }));
  return { matches, unreadable: unreadable.sort() };
}
