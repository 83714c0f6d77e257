import { homedir } from "node:os";
import { join, resolve } from "node:path";

export const root = resolve(import.meta.dirname, "../..");
export const target = resolve(root, process.env.CARGO_TARGET_DIR ?? "target");
export const build = join(target, process.env.CUFFLINK_BUILD ?? "debug");
export const binary = join(build, "cufflink");
/** Where scripts/install-test-tools puts what it installs. */
export const tools = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "cufflink/tools");
