// One bounded run on loopback. It reports against the targets, and fails only if a reply was wrong.

import { cpus, totalmem } from "node:os";

import { memory, test } from "../support/sandbox.ts";
import { lastUsedTimes, sharedBuffersTable } from "./database.ts";
import * as loads from "./loads.ts";
import { measure, of, type Results, rounds, seconds } from "./measure.ts";
import { slowestDashboardPage, weights } from "./pages.ts";
import { figure, table, target, writeChart, writeResults } from "./report.ts";
import { bareSide, cufflinkSide, peerSide, type Side } from "./sides.ts";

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
  const sqlite = await cufflinkSide(sandbox, "Cufflink, SQLite", "SQLite", 100_000);
  const postgres = await cufflinkSide(sandbox, "Cufflink, PostgreSQL", "PostgreSQL", 100_000);
  const bigSqlite = await cufflinkSide(sandbox, "Cufflink, SQLite, a million links", "SQLite", 1e6);
  const bigPostgres = await cufflinkSide(sandbox, "Cufflink, PostgreSQL, a million links", "PostgreSQL", 1e6);
  const peer = await peerSide(sandbox, "oidc-provider", 100_000);
  const bare = await bareSide(sandbox, "Bare axum", sqlite);
  const [small, big] = [
    [sqlite, postgres],
    [bigSqlite, bigPostgres],
  ];
  const ours = [sqlite, bigSqlite, postgres, bigPostgres];
  const [sides, withPages] = [
    [...ours, peer, bare],
    [...small, peer],
  ];

  const lastUsed = [await lastUsedTimes(bigSqlite), await lastUsedTimes(bigPostgres)];
  const tokens = await measureAll({
    Refresh: [sides, loads.refresh],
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
    "Sign-in page": [withPages, loads.signInPage],
    "Whole link": [withPages, loads.wholeLink],
    // Last, since the servers go on deleting these.
    "New attempt": [withPages, loads.newAttempt],
  });

  const ratio = (results: Results, side: Side, other: Side, key: "rate" | "cpu" = "rate"): number =>
    of(results, side)[key] / of(results, other)[key];
  const againstPeer = (results: Results): number[] => small.map((side) => ratio(results, side, peer));
  const peak = (side: Side): number => peaks.get(side) ?? NaN;
  const targets = [
    target("A whole link, against oidc-provider", againstPeer(pages["Whole link"]), "×", "at least", 1.2),
    target(
      "New attempts at `/auth`",
      small.map((side) => of(pages["New attempt"], side).rate),
      "/s",
      "at least",
      10_000,
    ),
    target("The sign-in page, against oidc-provider", againstPeer(pages["Sign-in page"]), "×", "at least", 2),
    target(
      "CPU for a refresh on SQLite, against bare axum",
      [ratio(tokens.Refresh, sqlite, bare, "cpu")],
      "×",
      "at most",
      1.9,
    ),
    target("The same for userinfo", [ratio(tokens.Userinfo, sqlite, bare, "cpu")], "×", "at most", 2.1),
    target(
      "Last-used times stored, a million links",
      lastUsed.map(({ rate }) => rate),
      "/s",
      "at least",
      5000,
    ),
    target(
      "Their share of the uses",
      lastUsed.map(({ share }) => 100 * share),
      "%",
      "at least",
      100,
    ),
    target("Refresh rate during a rush of sign-ins, SQLite", [rush], "%", "at least", 40),
    target(
      "Slowest dashboard page or search, a million links",
      slowest.map(([, time]) => time),
      " ms",
      "under",
      100,
    ),
    target(
      "Idle memory",
      small.map((side) => side.idleMemory),
      " MB",
      "under",
      30,
    ),
    target("Peak memory under token load, a million links", big.map(peak), " MB", "under", 100),
    target(
      "From start to ready",
      small.map((side) => side.readyMs ?? NaN),
      " ms",
      "under",
      200,
    ),
    target("Consent page with its stylesheet, gzipped", [consentPage], " kB", "under", 15),
    target("Island bundle, gzipped", [bundle], " kB", "under", 250),
  ];
  const report = [
    `Measured on ${cpus().length} cores of an ${cpus()[0].model.trim()} with ${Math.round(totalmem() / 2 ** 30)} GB, shared with the load generator and PostgreSQL, on Node ${process.versions.node}.`,
    `Each cell is **requests a second** (p50 / p99 in ms), and the server's CPU time for one: the median of ${rounds} rounds of ${seconds} s, with ${loads.connections} connections.`,
    loadTable(sides, tokens),
    loadTable(withPages, pages),
    table(
      ["Server", "Idle memory", "Peak memory"],
      sides.map((side) => [side.name, ...[side.idleMemory, peak(side)].map((size) => `${figure(size)} MB`)]),
    ),
    "Two figures are SQLite and PostgreSQL.",
    table(["Target", "Wanted", "Measured", "Met"], targets),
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
