import stringWidth from 'string-width';
import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import { textFor } from '../../client/value-text';
import type { ObjectInfo } from '../../client/object-info';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { textWithUnit } from '../../datapoints/values';
import type { CommandSession } from '../framework/session';
import { type Choice, Questions } from './questions';

/** Lets a person find an object by its id, caption, room or address. */
export async function askForObject(client: EngineClient, session: CommandSession): Promise<ObjectInfo> {
  const objects = await client.objects();
  if (objects.length === 0) throw new KnxError('no-match', 'The engine has no objects');
  const { dim } = await session.output.colours();
  const show = (found: ObjectInfo[]): Choice<ObjectInfo>[] => {
    const width = Math.max(0, ...found.map(({ id }) => stringWidth(escapeControls(id))));
    const room = session.output.width - width - 5;
    return found.map((object) => {
      const id = escapeControls(object.id);
      const caption = escapeControls(object.caption).slice(0, Math.max(0, room));
      return {
        value: object,
        short: id,
        name: caption ? `${id}${' '.repeat(width - stringWidth(id))}  ${dim(caption)}` : id,
      };
    });
  };
  const keyOf = ({ id, caption, address, attributes }: ObjectInfo): string =>
    [id, caption, attributes.room, address].join(' ');
  return new Questions(session).search('Which object? Type to search:', objects, keyOf, show);
}

/** A list for a type with a few words, and else a text that is checked. `current` is the engine's text, if it has one. */
export function askForValue(
  { id, type }: Pick<ObjectInfo, 'id' | 'type'>,
  current: string | undefined,
  session: CommandSession,
): Promise<string> {
  const questions = new Questions(session);
  const subject = escapeControls(current === undefined ? id : `${id} is ${textWithUnit(type, current) || 'empty'}.`);
  const { choices = [] } = type;
  if (type.kind === 'boolean' || (type.kind === 'choice' && choices.length > 0)) {
    // Who writes to a switch mostly wants to flip it.
    const preferred = type.kind === 'boolean' ? choices.findLast((choice) => choice !== current) : current;
    const words = [...new Set(choices)].map((choice) => ({ name: choice, value: choice }));
    return questions.select(`${subject} Set it to:`, words, preferred);
  }
  return questions.text(`${subject} Set it to (${describeValues(type)}):`, {
    check: (text) => textFor(id, type, text),
  });
}

/** `0 to 100 %`, or `such as 06:30:00`. */
function describeValues(type: DatapointType): string {
  const { range, kind, example } = type;
  if (kind === 'text') return 'text';
  // The limits of a 32-bit float tell nobody anything.
  if (range && range.max < 1e10) return `${range.min} to ${textWithUnit(type, String(range.max))}`;
  return `such as ${textWithUnit(type, example)}`;
}
