// What the loads do inside the database: last-used times, and PostgreSQL's own work.

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { type Postgres, sql } from "../support/postgres.ts";
import { run } from "../support/sandbox.ts";
import { firstUses, refresh } from "./loads.ts";
import { processorTime, rounds, seconds } from "./measure.ts";
import { figure, median, table } from "./report.ts";
import type { Side } from "./sides.ts";

const secondsOfFirstUses = 15;
const secondsToCatchUp = 4;

async function number(side: Side, query: string): Promise<number> {
  if (side.postgres) return Number(await sql(side.postgres.url, query));
  const script =
    "import sqlite3, sys; print(sqlite3.connect(sys.argv[1]).execute(sys.argv[2]).fetchone()[0])";
  return Number((await run("python3", ["-c", script, join(side.folder, "data/cufflink.db"), query])).stdout);
}

/** Of links that are each refreshed for the first time: how many a second got their time, and their share. */
export async function lastUsedTimes(side: Side): Promise<{ rate: number; share: number }> {
  const started = Date.now();
  const { count, rate } = await firstUses(side, secondsOfFirstUses);
  await sleep(secondsToCatchUp * 1000);
  const stored = await number(side, `SELECT count(*) FROM links WHERE last_used_at >= ${started}`);
  // Requests that were under way at the end are stored, but not counted.
  const share = Math.min(1, stored / count);
  return { rate: rate * share, share };
}

async function work({ url }: Postgres): Promise<{ cpu: number; pages: number }> {
  const others =
    "SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid() AND backend_type = 'client backend'";
  const pids = (await sql(url, others)).split("\n").filter(Boolean);
  return {
    cpu: pids.reduce((sum, pid) => sum + processorTime(pid), 0),
    pages: Number(
      await sql(url, "SELECT blks_read FROM pg_stat_database WHERE datname = current_database()"),
    ),
  };
}

/** A row for each side: its refreshes, and what they cost PostgreSQL. */
async function compare(sides: Side[]): Promise<string[][]> {
  const taken = sides.map((side) => ({
    side,
    postgres: side.postgres as Postgres,
    rates: [] as number[],
    count: 0,
  }));
  for (const side of sides) await refresh(side, 8);
  const before = await Promise.all(taken.map(({ postgres }) => work(postgres)));
  for (let round = 0; round < rounds; round++) {
    for (const entry of taken) {
      const { rate, count } = await refresh(entry.side, seconds);
      entry.rates.push(rate);
      entry.count += count;
    }
  }
  return Promise.all(
    taken.map(async ({ side, postgres, rates, count }, index) => {
      const after = await work(postgres);
      return [
        figure(side.links),
        await sql(postgres.url, "SHOW shared_buffers"),
        figure(median(rates)),
        `${figure((after.cpu - before[index].cpu) / count)} µs`,
        ((after.pages - before[index].pages) / count).toFixed(2),
      ];
    }),
  );
}

/** Compares a small and a large PostgreSQL, and again once the large one has room for its tables. */
export async function sharedBuffersTable(small: Side, large: Side): Promise<string> {
  const rows = await compare([small, large]);
  const postgres = large.postgres as Postgres;
  await sql(postgres.url, "ALTER SYSTEM SET shared_buffers = '1GB'");
  await sql(postgres.url, "CHECKPOINT");
  await postgres.order("crash");
  await postgres.order("start");
  rows.push(...(await compare([small, large])));
  const header = [
    "Links",
    "`shared_buffers`",
    "Refreshes a second",
    "PostgreSQL's CPU for each",
    "Pages that each misses",
  ];
  return table(header, rows);
}
