// One bounded run on loopback. It reports figures, and fails only if a reply was wrong.

import { cpus, totalmem } from "node:os";

import { countRoundTrips, steps } from "../support/round-trips.ts";
import { memory, test } from "../support/sandbox.ts";
import { lastUsedTimes, sharedBuffersTable } from "./database.ts";
import * as loads from "./loads.ts";
import { measure, of, type Results, rounds, seconds } from "./measure.ts";
import { slowestDashboardPage, weights } from "./pages.ts";
import { figure, row, table, writeChart, writeResults } from "./report.ts";
import { bareSide, cufflinkSide, distanceMs, peerSide, type Side } from "./sides.ts";

type Columns = Record<string, Results>;

async function measureAll(columns: Record<string, [Side[], loads.Load]>): Promise<Columns> {
  const measured: Columns = {};
  for (const [name, [sides, load]] of Object.entries(columns))
    measured[name] = await measure(name, sides, load);
  return measured;
}

function loadTable(sides: Side[], columns: Columns): string {
  const cells = (side: Side): string[] =>
    Object.values(columns).map((results) => {
      if (!results.has(side)) return "";
      const { rate, p50, p99, cpu } = of(results, side);
      return `**${figure(rate)}** (${figure(p50)} / ${figure(p99)}) ${figure(cpu)} µs`;
    });
  return table(
    ["Server", ...Object.keys(columns)],
    sides.map((side) => [side.name, ...cells(side)]),
  );
}

/** Refreshes during a rush of sign-ins, as a percentage of those just before it. */
const shareDuringRush: loads.Load = async (side, seconds) => {
  const calm = await loads.refresh(side, seconds);
  const [rushed] = await Promise.all([loads.refresh(side, seconds), loads.signIns(side, seconds)]);
  return { ...rushed, rate: (100 * rushed.rate) / calm.rate };
};

test("benchmark", async ({ sandbox }) => {
  const roundTrips = await countRoundTrips(sandbox);
  const sqlite = await cufflinkSide(sandbox, "Cufflink, SQLite", "SQLite", 100_000);
  const postgres = await cufflinkSide(sandbox, "Cufflink, PostgreSQL", "PostgreSQL", 100_000);
  const bigSqlite = await cufflinkSide(sandbox, "Cufflink, SQLite, a million links", "SQLite", 1e6);
  const bigPostgres = await cufflinkSide(sandbox, "Cufflink, PostgreSQL, a million links", "PostgreSQL", 1e6);
  const peer = await peerSide(sandbox, "oidc-provider, in memory", "memory", 100_000);
  const peerOnPostgres = await peerSide(sandbox, "oidc-provider, PostgreSQL", "PostgreSQL", 100_000);
  const away = `PostgreSQL ${distanceMs} ms away`;
  const distant = [
    await cufflinkSide(sandbox, `Cufflink, ${away}`, "distant PostgreSQL", 100_000),
    await peerSide(sandbox, `oidc-provider, ${away}`, "distant PostgreSQL", 100_000),
  ];
  const bare = await bareSide(sandbox, "Bare axum", sqlite);
  const [small, big] = [
    [sqlite, postgres],
    [bigSqlite, bigPostgres],
  ];
  const ours = [sqlite, bigSqlite, postgres, bigPostgres];
  const [sides, withPages] = [
    [...ours, peer, peerOnPostgres, bare],
    [...small, peer, peerOnPostgres],
  ];

  const lastUsed = [await lastUsedTimes(bigSqlite), await lastUsedTimes(bigPostgres)];
  const tokens = await measureAll({
    Refresh: [[...sides, ...distant], loads.refresh],
    "Imported refresh": [ours, loads.importedRefresh],
    Userinfo: [sides, loads.userinfo],
    Introspection: [sides, loads.introspection],
    "`/check`": [[...ours, bare], loads.check],
  });
  const peaks = new Map(sides.map((side) => [side, memory(side.process, "VmHWM")]));
  const sharedBuffers = await sharedBuffersTable(postgres, bigPostgres);
  const rush = of(await measure("Rush", [sqlite], shareDuringRush), sqlite).rate;
  for (const side of big) await loads.wholeLink(side, seconds);
  const slowest = [await slowestDashboardPage(bigSqlite), await slowestDashboardPage(bigPostgres)];
  const [consentPage, bundle] = await weights(sqlite);
  const pages = await measureAll({
    "Sign-in page": [[...withPages, ...distant], loads.signInPage],
    "Whole link": [[...withPages, ...distant], loads.wholeLink],
    // Last, since the servers go on deleting these.
    "New attempt": [withPages, loads.newAttempt],
  });

  const peak = (side: Side): number => peaks.get(side) ?? NaN;
  const storedRates = lastUsed.map(({ rate }) => rate);
  const storedShares = lastUsed.map(({ share }) => 100 * share);
  const slowestTimes = slowest.map(([, time]) => time);
  const startTimes = small.map((side) => side.readyMs);
  const byDatabase = [
    row("Last-used times stored, a million links", storedRates, "/s"),
    row("Their share of the uses", storedShares, "%"),
    row("Share of the refresh rate that is left during a rush of sign-ins", [rush, undefined], "%"),
    row("Slowest dashboard page or search, a million links", slowestTimes, " ms"),
    row("From start to ready", startTimes, " ms"),
  ];
  const downloads = [
    row("Consent page with its stylesheet", [consentPage], " kB"),
    row("Island bundle", [bundle], " kB"),
  ];
  const report = [
    `Measured on ${cpus().length} cores of an ${cpus()[0].model.trim()} with ${Math.round(totalmem() / 2 ** 30)} GB, shared with the load generator and PostgreSQL, on Node ${process.versions.node}.`,
    `Each cell is **requests a second** (p50 / p99 in ms), and the server's CPU time for one: the median of ${rounds} rounds of ${seconds} s, with ${loads.connections} connections.`,
    loadTable([...sides, ...distant], tokens),
    loadTable([...withPages, ...distant], pages),
    table(
      ["Round trips to PostgreSQL", ...steps],
      [
        row(
          "All",
          roundTrips.map(({ all }) => all),
          "",
        ),
        row(
          "Those that the request waits for",
          roundTrips.map(({ awaited }) => awaited),
          "",
        ),
      ],
    ),
    table(
      ["Server", "Idle memory", "Peak memory"],
      sides.map((side) => [side.name, ...[side.idleMemory, peak(side)].map((size) => `${figure(size)} MB`)]),
    ),
    table(["Measure", "SQLite", "PostgreSQL"], byDatabase),
    table(["Download", "Gzipped"], downloads),
  ].join("\n\n");
  console.log(
    [report, sharedBuffers, `Slowest pages: ${slowest.map(([path]) => path).join(", ")}`].join("\n\n"),
  );
  writeResults([report, sharedBuffers]);
  const bars = (name: string) =>
    [bare, ...withPages].map((side) => ({
      label: side.name,
      value: of(tokens[name], side).rate,
      ours: Boolean(side.cufflink),
    }));
  writeChart(["Refresh", "Userinfo", "Introspection"].map((name) => [name, bars(name)]));
});
