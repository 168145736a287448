// Stock icons that show a level, such as `fts_shutter_40`. Material Design has no such series, so they are drawn here.

type Point = readonly [x: number, y: number];
/** An outline on a 24 by 24 grid, for a level from 0 to 1. */
type Drawing = (level: number) => string;

function polygon(...points: Point[]): string {
  return `M${points.map((point) => point.map((number) => Number(number.toFixed(2))).join(' ')).join('L')}Z`;
}

function box(x: number, y: number, width: number, height: number): string {
  return polygon([x, y], [x + width, y], [x + width, y + height], [x, y + height]);
}

/** Its inside runs the other way round, which leaves it empty. */
function frame(x: number, y: number, width: number, height: number): string {
  return box(x, y, width, height) + box(x + width - 1.6, y + 1.6, 3.2 - width, height - 3.2);
}

/** Slats that cover `length`, the last one in part. */
function slats(length: number, draw: (offset: number, thickness: number) => string): string {
  const offsets = Array.from({ length: Math.ceil(length / 3) }, (_, index) => 3 * index);
  return offsets.map((offset) => draw(offset, Math.min(2.4, length - offset))).join('');
}

/** Level at 0, and upright at 1. */
function blade(x: number, y: number, level: number): string {
  const [cos, sin] = [Math.cos((level * Math.PI) / 2), Math.sin((level * Math.PI) / 2)];
  const half = 7 - 3.6 * Math.abs(level);
  const corner = (along: number, across: number): Point => [
    x + along * cos - across * sin,
    y + along * sin + across * cos,
  ];
  return polygon(corner(-half, -0.9), corner(half, -0.9), corner(half, 0.9), corner(-half, 0.9));
}

const shutter: Drawing = (level) =>
  frame(2, 2, 20, 20) + slats(15 * level, (y, height) => box(4.6, 4.6 + y, 14.8, height));
const sideways: Drawing = (level) =>
  frame(2, 2, 20, 20) + slats(15 * level, (x, width) => box(4.6 + x, 4.6, width, 14.8));
const garage: Drawing = (level) =>
  polygon([2, 22], [2, 7], [12, 2], [22, 7], [22, 22], [19.5, 22], [19.5, 9], [4.5, 9], [4.5, 22]) +
  slats(12 * level, (y, height) => box(5.5, 10 + y, 13, height));
const blades: Drawing = (level) => [5, 12, 19].map((y) => blade(12, y, level)).join('');
const tank: Drawing = (level) => frame(4, 2, 16, 20) + box(6.6, 19.4 - 14.8 * level, 10.8, 14.8 * level);
const battery: Drawing = (level) =>
  box(9.5, 2, 5, 2) + frame(6, 4, 12, 18) + box(8.6, 19.4 - 12.8 * level, 6.8, 12.8 * level);
const valve: Drawing = (level) =>
  polygon([3, 2], [12, 7.5], [3, 13]) +
  polygon([21, 2], [21, 13], [12, 7.5]) +
  frame(2, 15, 20, 7) +
  box(3.6, 16.6, 16.8 * level, 3.8);

const SERIES: readonly (readonly [RegExp, Drawing])[] = [
  [/^fts_(window_roof_)?shutter$/, shutter],
  [/^fts_shutter_vert$/, sideways],
  [/^fts_garage_door$/, garage],
  [/^fts_(blade_(arc|arc_close|s|z)|shutter_vert_blade)$/, blades],
  [/^measure_(cistern|pond)$/, tank],
  [/^(measure|veh_car_01_charging)_battery$/, battery],
  [/^sani_valve$/, valve],
];

export function levelOutline(name: string): string | undefined {
  const [, series = '', percent] = /^(\w+)_(-?\d\d?|100)$/.exec(name) ?? [];
  return SERIES.find(([pattern]) => pattern.test(series))?.[1](Number(percent) / 100);
}
