import { execSync } from "node:child_process";

import { defineConfig } from "@playwright/test";

const minutes = 60_000;

export default defineConfig({
  forbidOnly: true,
  reporter: "list",
  workers: 1,
  timeout: 3 * minutes,
  expect: { timeout: 15_000 },
  use: {
    actionTimeout: 15_000,
    launchOptions: {
      executablePath: execSync("command -v chromium", { encoding: "utf8" }).trim(),
      // The browser can reach loopback and nothing else.
      args: [
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
      ],
    },
  },
  projects: [
    { name: "tests", testDir: "tests" },
    { name: "soak", testMatch: ["soak/*.spec.ts", "tests/{faults,restores}.spec.ts"], timeout: 30 * minutes },
    { name: "bench", testDir: "bench", timeout: 45 * minutes },
    { name: "screenshots", testDir: "screenshots" },
  ],
});
