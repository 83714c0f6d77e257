// One bounded run on loopback. It reports against the targets, and fails only if a reply was wrong.

import { cpus, totalmem } from "node:os";

import { memory, test } from "../support/sandbox.ts";
import {
  connections,
  introspection,
  type Load,
  refresh,
  type Result,
  signInPage,
  signIns,
  userinfo,
  wholeLink,
} from "./loads.ts";
import { slowestDashboardPage, weights } from "./pages.ts";
import { figure, median, table, writeChart, writeResults } from "./report.ts";
import { bareSide, cufflinkSide, peerSide, type Side } from "./sides.ts";

const rounds = 5;
const seconds = 3;

type Results = Map<Side, Result>;

/** The sides take turns, after a turn each to warm up. */
async function measure(sides: Side[], load: Load): Promise<Results> {
  const taken = new Map(sides.map((side) => [side, [] as Result[]]));
  for (const side of sides) await load(side, 2);
  for (let round = 0; round < rounds; round++) {
    for (const [side, results] of taken) results.push(await load(side, seconds));
  }
  console.log(
    [...taken]
      .map(([side, all]) => `${side.name}: ${all.map(({ rate }) => figure(rate)).join(" ")}`)
      .join("; "),
  );
  const middle = (results: Result[], key: keyof Result): number =>
    median(results.map((result) => result[key]));
  return new Map(
    [...taken].map(([side, all]) => [
      side,
      { rate: middle(all, "rate"), p50: middle(all, "p50"), p99: middle(all, "p99") },
    ]),
  );
}

const of = (results: Results, side: Side): Result => results.get(side) as Result;

/** Refreshes during a rush of sign-ins, as a share of those just before it. */
const shareDuringRush: Load = async (side, seconds) => {
  const calm = await refresh(side, seconds);
  const [rushed] = await Promise.all([refresh(side, seconds), signIns(side, seconds)]);
  return { ...rushed, rate: rushed.rate / calm.rate };
};

test("benchmark", async ({ sandbox }) => {
  const sqlite = await cufflinkSide(sandbox, "Cufflink, SQLite", "SQLite", 100_000);
  const postgres = await cufflinkSide(sandbox, "Cufflink, PostgreSQL", "PostgreSQL", 100_000);
  const bigSqlite = await cufflinkSide(sandbox, "Cufflink, SQLite, a million links", "SQLite", 1_000_000);
  const bigPostgres = await cufflinkSide(
    sandbox,
    "Cufflink, PostgreSQL, a million links",
    "PostgreSQL",
    1_000_000,
  );
  const [peer, bare] = [
    await peerSide(sandbox, "oidc-provider", 100_000),
    await bareSide(sandbox, "Bare axum", sqlite),
  ];
  const sides = [sqlite, bigSqlite, postgres, bigPostgres, peer, bare];

  const tokenLoads: [string, Results][] = [];
  for (const [name, load] of Object.entries({
    Refresh: refresh,
    Userinfo: userinfo,
    Introspection: introspection,
  })) {
    tokenLoads.push([name, await measure(sides, load)]);
  }
  const peaks = new Map(sides.map((side) => [side, memory(side.process, "VmHWM")]));
  const pageLoads: [string, Results][] = [
    ["Sign-in page", await measure([sqlite, postgres, peer], signInPage)],
    ["Whole link", await measure([sqlite, postgres, peer], wholeLink)],
  ];
  const rush = of(await measure([sqlite], shareDuringRush), sqlite).rate;
  for (const side of [bigSqlite, bigPostgres]) await wholeLink(side, seconds);
  const slowest = [await slowestDashboardPage(bigSqlite), await slowestDashboardPage(bigPostgres)];
  const [consentPage, bundle] = await weights(sqlite);

  const ratios = (side: Side, other: Side, key: keyof Result = "rate", otherKey = key): number[] =>
    tokenLoads.map(([, results]) => of(results, side)[key] / of(results, other)[otherKey]);
  const percent = (shares: number[]): number[] => shares.map((share) => share * 100);
  const target = (
    name: string,
    values: number[],
    unit: string,
    bound: "at least" | "under",
    limit: number,
  ): string[] => {
    const met = values.every((value) => (bound === "under" ? value < limit : value >= limit));
    return [
      name,
      `${bound} ${limit}${unit}`,
      values.map((value) => figure(value) + unit).join(", "),
      met ? "yes" : "**no**",
    ];
  };
  const ours = [sqlite, postgres];
  const targets = [
    target("SQLite against oidc-provider", ratios(sqlite, peer), "×", "at least", 10),
    target(
      "SQLite's p99 as a share of oidc-provider's p50",
      percent(ratios(sqlite, peer, "p99", "p50")),
      "%",
      "under",
      100,
    ),
    target("SQLite against bare axum", percent(ratios(sqlite, bare)), "%", "at least", 67),
    target("PostgreSQL against oidc-provider", ratios(postgres, peer), "×", "at least", 3),
    target(
      "A million links against 100,000, SQLite",
      percent(ratios(bigSqlite, sqlite)),
      "%",
      "at least",
      80,
    ),
    target(
      "A million links against 100,000, PostgreSQL",
      percent(ratios(bigPostgres, postgres)),
      "%",
      "at least",
      80,
    ),
    target(
      "Slowest dashboard page or search, a million links",
      slowest.map(([, time]) => time),
      " ms",
      "under",
      100,
    ),
    target(
      "Idle memory",
      ours.map((side) => side.idleMemory),
      " MB",
      "under",
      30,
    ),
    target(
      "Peak memory under token load, a million links",
      [bigSqlite, bigPostgres].map((side) => peaks.get(side) ?? NaN),
      " MB",
      "under",
      100,
    ),
    target(
      "From start to ready",
      ours.map((side) => side.readyMs ?? NaN),
      " ms",
      "under",
      200,
    ),
    target("Refresh rate during a rush of sign-ins, SQLite", percent([rush]), "%", "at least", 40),
    target("Consent page with its stylesheet, gzipped", [consentPage], " kB", "under", 15),
    target("Island bundle, gzipped", [bundle], " kB", "under", 250),
  ];
  const loads = [...tokenLoads, ...pageLoads];
  const cell = (result?: Result): string =>
    result ? `**${figure(result.rate)}** (${figure(result.p50)} / ${figure(result.p99)})` : "";
  const row = (side: Side): string[] => [
    side.name,
    ...loads.map(([, results]) => cell(results.get(side))),
    `${figure(side.idleMemory)} / ${figure(peaks.get(side) ?? NaN)}`,
  ];
  const report = [
    `Measured on ${cpus().length} cores of an ${cpus()[0].model.trim()} with ${Math.round(totalmem() / 2 ** 30)} GB, shared with the load generator and PostgreSQL, on Node ${process.versions.node}.`,
    `Each cell is **requests a second** (p50 / p99 in ms): the median of ${rounds} rounds of ${seconds} s, with ${connections} connections.`,
    table(["Server", ...loads.map(([name]) => name), "MB, idle / peak"], sides.map(row)),
    "Three figures are refresh, userinfo and introspection. Two are SQLite and PostgreSQL.",
    table(["Target", "Wanted", "Measured", "Met"], targets),
  ].join("\n\n");
  console.log(`${report}\n\nSlowest pages: ${slowest.map(([path]) => path).join(", ")}`);
  writeResults(report);
  const bar = (results: Results, side: Side) => ({
    label: side.name,
    value: of(results, side).rate,
    ours: Boolean(side.cufflink),
  });
  writeChart(
    tokenLoads.map(([name, results]) => [
      name,
      [bare, sqlite, postgres, peer].map((side) => bar(results, side)),
    ]),
  );
});
