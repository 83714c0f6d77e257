import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";

import { root } from "./binary.ts";
import { expect } from "./sandbox.ts";

/** The first block in this language on a page of the docs, its addresses replaced by the test's own. */
export function recipe(page: string, language: string, replacements: Record<string, string>): string {
  let block = readFileSync(join(root, "docs", page), "utf8")
    .split("```" + language)[1]
    .split("```")[0];
  for (const [documented, actual] of Object.entries(replacements)) {
    expect(block).toContain(documented);
    block = block.replaceAll(documented, actual);
  }
  return block;
}

export async function untilListening(port: number): Promise<void> {
  const isListening = (): Promise<boolean> =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(Boolean(socket.end())));
      socket.on("error", () => resolve(false));
    });
  await expect.poll(isListening).toBe(true);
}
