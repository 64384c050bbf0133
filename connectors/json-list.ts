// Edits the lists in a JSON object in place. Its other bytes stay as their writer left them, numbers beyond a double
// and Python's NaN included, so an edit can be taken back exactly.

/** The text before, of and after the outermost object's list under `key`. */
export function splitAtList(json: string, key: string): [before: string, list: string, after: string] | undefined {
  let [depth, previous, start] = [0, "", -1];
  for (const { 0: token, index } of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]/g)) {
    if (token === "[" || token === "{") {
      if (++depth === 2 && token === "[" && previous === `"${key}"`) start = index;
    } else if ((token === "]" || token === "}") && --depth === 1 && start >= 0) {
      return [json.slice(0, start), json.slice(start, index + 1), json.slice(index + 1)];
    }
    previous = token;
  }
  return undefined;
}

const entryText = (entry: object) => `,${JSON.stringify(entry)}`;

/** A list that is absent or holds no objects stays so. */
export function appendEntries(json: string, key: string, entries: readonly object[]): string {
  const [before, list, after] = splitAtList(json, key) ?? [json, "", ""];
  return /}\s*]$/.test(list) ? `${before}${list.slice(0, -1)}${entries.map(entryText).join("")}]${after}` : json;
}

/** Takes out those of the entries that `appendEntries` put in. */
export function removeEntries(json: string, entries: readonly object[]): string {
  return entries.reduce((rest: string, entry) => rest.replace(entryText(entry), ""), json);
}
