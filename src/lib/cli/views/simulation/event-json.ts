import type { ChangeEvent } from '../../../simulation/events';
import { Output } from '../../framework/output';
import type { Entry } from './timeline';

type Change = ChangeEvent & Pick<Entry, 'only'>;

const REMEMBERED_PER_OBJECT = 8;

/** Turns events into lines of JSON. A house does the same things day after day, so most lines differ only in time. */
export function eventEncoder(): (event: Entry) => string {
  let written = '';
  const collector = { write: (text: string) => (written = text) };
  const output = new Output({ out: collector, err: collector });
  const encode = (event: Entry): string => {
    output.jsonLine(event);
    return written.slice(0, -1);
  };
  const recent = new Map<string, { readonly change: Change; readonly afterTime: string }[]>();
  return (event) => {
    if (event.kind !== 'change') return encode(event);
    const start = `{"time":"${event.time}`;
    const known = recent.get(event.id) ?? [];
    for (const { change, afterTime } of known) if (isSameButForTime(change, event)) return start + afterTime;
    const line = encode(event);
    recent.set(
      event.id,
      [{ change: event, afterTime: line.slice(start.length) }, ...known].slice(0, REMEMBERED_PER_OBJECT),
    );
    return line;
  };
}

function isSameButForTime(a: Change, b: Change): boolean {
  return (
    a.text === b.text && a.rule === b.rule && a.sentTo === b.sentTo && a.only === b.only && a.because === b.because
  );
}
