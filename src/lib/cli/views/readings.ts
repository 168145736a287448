import { escapeControls } from '../../base/text';
import type { ObjectReading } from '../../client/object-info';
import type { Value } from '../../datapoints/datapoint-type';
import { textWithUnit } from '../../datapoints/values';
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
): Promise<(reading: Pick<ObjectReading, 'type' | 'text' | 'value'> & { isAssumed?: boolean }) => string> {
  const colours = await output.colours();
  return ({ type, text, value, isAssumed }) => {
    const shown = escapeControls(textWithUnit(type, text));
    if (isAssumed) return colours.dim(`${shown} (unconfirmed)`);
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
