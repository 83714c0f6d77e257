// Rounds of a load, with the processor time that the server spent on them.

import { readFileSync } from "node:fs";

import type { Load, Result } from "./loads.ts";
import { figure, median } from "./report.ts";
import type { Side } from "./sides.ts";

export const rounds = 5;
export const seconds = 3;

export interface Measured extends Result {
  /** The server's microseconds for each request, in user space and in the kernel. */
  cpu: number;
}

export type Results = Map<Side, Measured>;

export const of = (results: Results, side: Side): Measured => results.get(side) as Measured;

/** The microseconds that a process has had so far. Linux counts them in hundredths of a second. */
export function processorTime(pid: number | string | undefined): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) * 10_000;
}

async function turn(side: Side, load: Load): Promise<Measured> {
  const before = processorTime(side.process.child.pid);
  const result = await load(side, seconds);
  return { ...result, cpu: (processorTime(side.process.child.pid) - before) / result.count };
}

/** The sides take turns, after a turn each to warm up. */
export async function measure(name: string, sides: Side[], load: Load): Promise<Results> {
  const taken = new Map(sides.map((side) => [side, [] as Measured[]]));
  for (const side of sides) await load(side, 2);
  for (let round = 0; round < rounds; round++) {
    for (const [side, results] of taken) results.push(await turn(side, load));
  }
  const medians: Results = new Map();
  for (const [side, all] of taken) {
    console.log(`${name}, ${side.name}: ${all.map(({ rate }) => figure(rate)).join(" ")}`);
    const middle = (key: keyof Measured): number => median(all.map((result) => result[key]));
    medians.set(side, {
      count: middle("count"),
      rate: middle("rate"),
      p50: middle("p50"),
      p99: middle("p99"),
      cpu: middle("cpu"),
    });
  }
  return medians;
}
