// A PostgreSQL server of the test's own, from Debian's package, on a free loopback port.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";

const VERSIONS = "/usr/lib/postgresql";
const HOST = "127.0.0.1";

export async function startPostgres(): Promise<{ client: pg.Client; stop(): Promise<void> }> {
  const programs = join(VERSIONS, String(Math.max(...readdirSync(VERSIONS).map(Number))), "bin");
  const folder = mkdtempSync(join(tmpdir(), "unshuffle-postgres-"));
  // The server refuses to run as root.
  const idOf = (flag: string) => Number(execFileSync("id", [flag, "postgres"]));
  const owner = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : undefined;
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const as = { ...owner, cwd: folder };
  execFileSync(
    join(programs, "initdb"),
    ["-D", folder, "-U", "test", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"],
    as,
  );

  const port = await freePort();
  const flags = ["-D", folder, "-h", HOST, "-p", String(port), "-k", "", "-F"];
  const server = spawn(join(programs, "postgres"), flags, { ...as, stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(server, "exit").finally(() => rmSync(folder, { recursive: true, force: true }));
  await new Promise<void>((resolve, reject) => {
    let log = "";
    server.stderr.on("data", (text) => {
      log += text;
      if (log.includes("ready to accept connections")) resolve();
    });
    exited.then(() => reject(new Error(`PostgreSQL did not start: ${log}`)), reject);
  });

  const client = new pg.Client({ host: HOST, port, user: "test", database: "postgres", ssl: false });
  await client.connect();
  return {
    client,
    async stop() {
      await client.end();
      server.kill("SIGINT");
      await exited;
    },
  };
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
