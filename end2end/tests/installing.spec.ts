import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { binary, root } from "../support/binary.ts";
import { asRoot, chroot, runAsRoot, scratchRoot } from "../support/chroot.ts";
import { password } from "../support/cufflink.ts";
import { expect, freePort, type Process, run, type Sandbox, test } from "../support/sandbox.ts";

const PATH = "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
const sudo = 'sudo() { [ "$1" = -u ] && setpriv --reuid "$2" --regid "$2" --init-groups "${@:3}"; }';

/** A server with nothing but root's account, this machine's own tools, and the archive's files in /root. */
async function freshServer(sandbox: Sandbox): Promise<string> {
  const server = scratchRoot(sandbox);
  const furnish = `
    tools=$(command -v bash install setpriv useradd)
    cp --parents $tools $(ldd $tools "$0" | grep -o '/[^ ]* (' | tr -d '(' | sort -u) .
    mkdir -p etc/systemd/system usr/local/bin var/lib
    echo root:x:0:0::/root:/bin/bash >etc/passwd
    echo root:x:0: >etc/group
    cp /etc/login.defs etc`;
  await run("bash", ["-ec", `umask 022 ${furnish}`, binary], { cwd: server, env: { PATH } });
  mkdirSync(join(server, "root"), { mode: 0o700 });
  copyFileSync(binary, join(server, "root/cufflink"));
  copyFileSync(join(root, "deploy/cufflink.service"), join(server, "root/cufflink.service"));
  return server;
}

/** Stands in for systemd: runs the installed unit's ExecStart as its User, and ignores its other lines. */
function startUnit(sandbox: Sandbox, server: string, name: string, env: NodeJS.ProcessEnv): Process {
  const unit = readFileSync(join(server, `etc/systemd/system/${name}.service`), "utf8");
  const [user, start] = [/^User=(.*)/m, /^ExecStart=(.*)/m].map((line) => unit.match(line)?.[1] ?? "");
  const [program, ...args] = [...asRoot, chroot, `--userspec=${user}:${user}`, server, ...start.split(" ")];
  return sandbox.spawn(program, args, { env });
}

test("the commands under Installing, in their order, end with a server and its operator", async ({
  sandbox,
}) => {
  const page = readFileSync(join(root, "docs/deployment.md"), "utf8");
  const section = page.split("\n## Installing\n")[1].split("\n## ")[0];
  const blocks = (language: string): string =>
    [...section.matchAll(new RegExp("```" + language + "\n([^`]*)```", "g"))]
      .map(([, text]) => text)
      .join("");
  const [server, port] = [await freshServer(sandbox), await freePort()];
  const env = { PATH, CUFFLINK_LISTEN: `127.0.0.1:${port}` };
  writeFileSync(join(server, "root/cufflink.toml"), blocks("toml"));

  const shell = async (command: string): Promise<string> => {
    const [program, ...args] = [...asRoot, chroot, server, "bash", "-ec", `${sudo}; cd /root; ${command}`];
    const running = run(program, args, { env });
    running.child.stdin?.end(command.includes("--password-stdin") ? password : undefined);
    return (await running).stdout;
  };
  let service: Process | undefined;
  for (const command of blocks("sh").trim().split("\n")) {
    const unit = command.match(/^systemctl enable --now (\S+)$/)?.[1];
    // As systemctl does, it goes on without waiting for the server to listen.
    if (unit) service = startUnit(sandbox, server, unit, env);
    else await shell(command);
  }

  expect(await service?.line()).toBe("Cufflink is at https://link.example.com");
  expect((await fetch(`http://127.0.0.1:${port}/readyz`)).status).toBe(200);
  const users = await shell(
    "sudo -u cufflink cufflink --config /etc/cufflink/cufflink.toml user list --json",
  );
  expect(JSON.parse(users).items).toMatchObject([{ email: "you@example.com", operator: true }]);
  const folder = await runAsRoot("stat", "-c", "%a", join(server, "var/lib/cufflink"));
  expect(folder.stdout).toBe("700\n");
});
