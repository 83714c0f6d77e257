import { mkdirSync } from "node:fs";
import { join } from "node:path";

import { run, type Sandbox } from "./sandbox.ts";

/** Goes before a command that needs root. Anyone else becomes root of a user namespace, by /etc/subuid. */
export const asRoot = process.getuid?.() === 0 ? ["env"] : ["unshare", "--map-auto", "--map-root-user"];
export const chroot = "/usr/sbin/chroot";

export function runAsRoot(...command: string[]): ReturnType<typeof run> {
  return run(asRoot[0], [...asRoot.slice(1), ...command]);
}

/** An empty folder to chroot into. Nothing is mounted in it, since a container may not be allowed to mount. */
export function scratchRoot(sandbox: Sandbox): string {
  const folder = join(sandbox.folder(), "root");
  mkdirSync(folder, { mode: 0o755 });
  // Its files come to belong to other users.
  sandbox.defer(() => runAsRoot("rm", "-rf", folder));
  return folder;
}
