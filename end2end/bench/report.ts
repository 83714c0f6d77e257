// Writes the results into the docs, as tables and a chart.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { root } from "../support/binary.ts";

export function median(values: number[]): number {
  return values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)];
}

/** To three significant figures, which is already more than two runs agree on. */
export function figure(value: number): string {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

export function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** A row of a table: a name, and figures in one unit. A missing figure leaves its cell empty. */
export function row(name: string, values: (number | undefined)[], unit: string): string[] {
  return [name, ...values.map((value) => (value === undefined ? "" : figure(value) + unit))];
}

/** Fills the page's marked places, in their order. */
export function writeResults(sections: string[]): void {
  const page = join(root, "docs/performance.md");
  const marked = /(<!-- make bench writes from here -->\n)[^]*?(\n<!-- to here -->)/g;
  let index = 0;
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(marked, (_, start, end) => start + sections[index++] + end),
  );
}

export interface Bar {
  label: string;
  value: number;
  ours: boolean;
}

export function writeChart(groups: [string, Bar[]][]): void {
  const longest = Math.max(...groups.flatMap(([, bars]) => bars.map(({ value }) => value)));
  const shapes = [];
  let y = 0;
  for (const [title, bars] of groups) {
    shapes.push(`<text x="16" y="${(y += 32)}" font-weight="600">${title}, requests a second</text>`);
    for (const { label, value, ours } of bars) {
      const width = Math.round((430 * value) / longest);
      shapes.push(
        `<text x="190" y="${(y += 22)}" text-anchor="end">${label}</text>`,
        `<rect x="200" y="${y - 13}" width="${width}" height="16" rx="3" fill="${ours ? "#2f4fd8" : "#aab1bd"}"/>`,
        `<text x="${206 + width}" y="${y}">${figure(value)}</text>`,
      );
    }
  }
  const size = `width="700" height="${y + 20}"`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="system-ui, sans-serif" font-size="13" fill="#171a21">`;
  writeFileSync(
    join(root, "docs/images/benchmark.svg"),
    [svg, `<rect ${size} rx="8" fill="#fff"/>`, ...shapes, "</svg>\n"].join("\n"),
  );
}
