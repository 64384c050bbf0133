// Preloaded into a measured process, which then leaves its peak memory in bytes on descriptor 3.
// CommonJS, because an ES module would start a loader that the command does without.
import fs = require("node:fs");

const STATUS = "/proc/self/status";

process.on("exit", () => {
  // On Linux, maxRSS starts from the size of the parent.
  const own = fs.existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(fs.readFileSync(STATUS, "utf8"))?.[1] : undefined;
  fs.writeSync(3, String(1024 * Number(own ?? process.resourceUsage().maxRSS)));
});
