import { escapeControls } from '../../base/text';
import type { ObjectReading, ObjectText } from '../../client/object-info';
import type { Value } from '../../datapoints/datapoint-type';
import { textWithUnit } from '../../datapoints/values';
import type { Quality } from '../../engine/objects/house-object';
import type { Output } from '../framework/output';

export interface ReadingJson {
  readonly id: string;
  readonly value: Value;
  readonly text: string;
  readonly type: string | null;
  readonly unit: string | null;
}

export function readingToJson({
  id,
  value,
  text,
  type,
}: Pick<ObjectReading, 'id' | 'value' | 'text' | 'type'>): ReadingJson {
  return { id, value, text, type: type.id, unit: type.unit ?? null };
}

/** `quality` is null where the engine does not tell. */
export function readingWithQuality(reading: ObjectReading): ReadingJson & { readonly quality: Quality | null } {
  return { ...readingToJson(reading), quality: reading.quality ?? null };
}

const DOUBTS = {
  unknown: "is unknown: no device has reported it, so this is only its type's zero",
  stale: 'is stale: it may have changed while the bus was away',
  unsent: 'is unsent: this value has not reached the bus',
};
const MOST_DOUBTS = 10;

/** A sentence for each value that is not known, for where the text alone does not show it. */
function describeDoubts(readings: readonly ObjectText[]): string[] {
  const all = readings.flatMap(({ id, quality }) =>
    quality && quality !== 'known' ? `${escapeControls(id)} ${DOUBTS[quality]}` : [],
  );
  if (all.length <= MOST_DOUBTS + 1) return all;
  return [...all.slice(0, MOST_DOUBTS), `${all.length - MOST_DOUBTS} more values are unknown, stale or unsent`];
}

export function warnOfDoubts(output: Output, readings: readonly ObjectText[]): void {
  for (const doubt of describeDoubts(readings)) output.note(`Warning: ${doubt}.`);
}

/** As pyknx's script prints: the id, padded to the longest, two spaces and the value. */
export function printPlainReadings(
  output: Output,
  readings: readonly { id: string; text: string }[],
  { valueOnly = false } = {},
): void {
  const rows = readings.map(({ id, text }) => [escapeControls(id), escapeControls(text)] as const);
  const width = rows.reduce((longest, [id]) => Math.max(longest, id.length), 0);
  output.lines(rows.map(([id, text]) => (valueOnly ? text : `${id.padEnd(width)}  ${text}`)));
}

/** A value for a person: with its unit, and in a colour that tells on from off. */
export async function valuePainter(
  output: Output,
): Promise<(reading: Pick<ObjectReading, 'type' | 'text' | 'value'> & { quality?: Quality }) => string> {
  const colours = await output.colours();
  return ({ type, text, value, quality }) => {
    const shown = escapeControls(textWithUnit(type, text));
    if (quality === 'unknown') return colours.dim(`${shown} (unknown)`);
    if (quality === 'stale' || quality === 'unsent') return colours.yellow(`${shown} (${quality})`);
    return typeof value !== 'boolean' ? colours.cyan(shown) : value ? colours.green(shown) : shown;
  };
}

export async function printReadingsTable(output: Output, readings: readonly ObjectReading[]): Promise<void> {
  const [{ printTable }, paint, colours] = await Promise.all([
    import('./table'),
    valuePainter(output),
    output.colours(),
  ]);
  const rows = readings.map((reading) => [
    escapeControls(reading.id),
    paint(reading),
    colours.dim(escapeControls(reading.caption)),
  ]);
  await printTable(output, [{ title: 'Object' }, { title: 'Value' }, { title: 'Caption', expendable: 1 }], rows);
}
