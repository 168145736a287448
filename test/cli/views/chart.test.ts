import fc from 'fast-check';
import { expect, test } from 'vitest';
import { drawChart } from '../../../src/lib/cli/views/chart';

const layout = { width: 13, height: 2, until: 100, valueLabel: String, timeLabel: (time: number) => `t${time}` };
const draw = (pairs: number[][], changes = {}) =>
  drawChart(
    pairs.map(([time, value]) => ({ time, value })),
    { ...layout, ...changes },
  );

test('a value holds until the next, and the last until the end', () => {
  // prettier-ignore
  expect(draw([[0, 1], [50, 9]])).toEqual([
    '9 ┤     ⡏⠉⠉⠉⠉',
    '1 ┤⣀⣀⣀⣀⣀⡇',
    '  └──────────',
    '   t0    t100',
  ]);
});

test('one peak among thousands of points shows', () => {
  const points = Array.from({ length: 200_000 }, (_, index) => [index / 2000, index === 100_001 ? 9 : 1]);
  expect(draw(points)[0]).toBe('9 ┤     ⡇');
});

test('a constant is one line, and what is no number is left out', () => {
  // prettier-ignore
  expect(draw([[0, 5], [10, NaN]])[0]).toBe('5 ┤⠤⠤⠤⠤⠤⠤⠤⠤⠤⠤');
  expect(draw([[0, Infinity]])).toEqual([]);
});

test('never exceeds its width', () => {
  const points = fc.array(fc.tuple(fc.nat(200), fc.float()), { minLength: 1 });
  const fits = fc.property(points, fc.integer({ min: 40, max: 200 }), (points, width) => {
    const inOrder = points.sort(([a], [b]) => a - b);
    expect(draw(inOrder, { width, height: 8 }).filter((line) => line.length > width)).toEqual([]);
  });
  fc.assert(fits, { seed: 1, numRuns: 300 });
});
