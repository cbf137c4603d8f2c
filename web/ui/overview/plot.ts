// Turns rates into SVG paths, in a box of 100 by 100 with the present at its right edge.
import type { Point } from './rates.ts';

/** The least of 10, 20, 50, 100, 200… that is at least `value`, so that the scale seldom changes. */
export function ceilingOf(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(10, value)));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

export function plot(points: readonly Point[], seconds: number, ceiling: number): { line: string; area: string } {
  if (points.length === 0) return { line: '', area: '' };
  const x = ({ age }: Point): string => (100 - (age / seconds) * 100).toFixed(1);
  const y = ({ value }: Point): string => (100 - (value / ceiling) * 100).toFixed(1);
  const line = `M${points.map((point) => `${x(point)} ${y(point)}`).join('L')}`;
  return { line, area: `${line}V100H${x(points[0])}Z` };
}
