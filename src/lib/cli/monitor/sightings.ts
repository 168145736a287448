import { escapeControls } from '../../base/text';
import type { Sighting } from '../../client/monitoring';
import { textWithUnit } from '../../datapoints/values';
import { SENT } from '../../recorder/past-telegram';
import { deviceName, type ProjectDevices } from '../connect/read-project';
import type { Output } from '../framework/output';
import { valuePainter } from '../views/readings';
import { displayWidth } from '../views/table';
import { tabbed } from '../views/layout';
import { isoDate, Times } from '../views/times';

/** Below this, a line has only the time, the object or else its address, and the value. */
const NARROW = 72;
const WIDEST_ID_COLUMN = 36;

/** Prints one line for each sighting. `ids` are those to expect, so that the values line up. `devices` name senders. */
export async function sightingPrinter(
  output: Output,
  { json, ids, devices }: { json: boolean; ids: readonly string[]; devices?: ProjectDevices },
): Promise<(sighting: Sighting) => void> {
  const times = new Times();
  const nameOf = ({ source = '' }: Sighting): string | undefined => {
    const device = devices?.get(source);
    return device && deviceName(device);
  };
  if (json) {
    return (sighting) => {
      const sourceName = nameOf(sighting);
      output.jsonLine(times.inJson({ ...toJson(sighting), ...(sourceName !== undefined && { sourceName }) }));
    };
  }
  if (!output.isTerminal) {
    return (sighting) => {
      const { time, source, address, kind, id, type, reading } = sighting;
      const value = reading && type ? textWithUnit(type, reading.text) : (reading?.text ?? hexOf(sighting));
      const trouble = troubleOf(sighting);
      const more = devices?.size ? [trouble, nameOf(sighting)] : trouble ? [trouble] : [];
      output.line(tabbed([times.zone.iso(time), source, address, kind, id, value, ...more]));
    };
  }

  const [paint, { dim, yellow }] = await Promise.all([valuePainter(output), output.colours()]);
  const longestId = ids.reduce((widest, id) => Math.max(widest, displayWidth(id)), 0);
  let lastDay = isoDate(times.zone.localTime(times.now));
  return (sighting) => {
    const day = isoDate(times.zone.localTime(sighting.time));
    if (day !== lastDay) output.line(dim((lastDay = day)));
    const { time, kind, source, address = '', id = '', otherIds, type, reading } = sighting;
    const isNarrow = output.width < NARROW;
    const name = escapeControls(isNarrow ? id || address : id);
    const idWidth = Math.min(longestId, WIDEST_ID_COLUMN, output.width - (isNarrow ? 24 : 50));
    const sender = isNarrow ? undefined : nameOf(sighting);
    const remarks = [
      sender !== undefined && `from ${escapeControls(sender)}`,
      kind === 'response' && 'response',
      troubleOf(sighting),
      type && !reading && kind !== 'read' && `no value of type ${type.id}`,
      otherIds.length > 0 && !isNarrow && `also ${otherIds.map(escapeControls).join(', ')}`,
    ].filter((remark) => typeof remark === 'string');
    const raw = kind === 'read' ? dim('read request') : yellow(escapeControls(reading?.text ?? hexOf(sighting) ?? ''));
    const fields = [
      dim(times.clock(time) + (isNarrow ? '' : `.${String(time % 1000).padStart(3, '0')}`)),
      source !== undefined && !isNarrow && senderOf(sighting).padEnd('15.15.255'.length),
      !isNarrow && address.padEnd('31/7/255'.length),
      longestId + name.length > 0 && name + ' '.repeat(Math.max(0, idWidth - displayWidth(name))),
      reading && type ? paint({ type, ...reading }) : raw,
      remarks.length > 0 && dim(`(${remarks.join('; ')})`),
    ];
    output.line(fields.filter((field) => field !== false).join('  '));
  };
}

function toJson(sighting: Sighting): object {
  const { time, kind, direction, source, address, id, otherIds, type, reading, payload } = sighting;
  const { isShort, origin, isRepeat, outcome } = sighting;
  return {
    time,
    kind,
    direction,
    source,
    address,
    id,
    otherIds,
    value: reading?.value,
    text: reading?.text,
    type: type?.id,
    unit: type?.unit,
    payload,
    // Without this, a log could not tell a switch from a byte.
    ...(isShort !== undefined && { isShort }),
    ...(origin !== undefined && { origin, isRepeat, outcome }),
  };
}

/** What went wrong with a telegram of the past. */
export function troubleOf({ isRepeat, outcome = SENT }: Sighting): string | undefined {
  if (outcome === 'unknown' || outcome === 'unconfirmed') return 'not confirmed';
  return isRepeat ? 'repeat' : outcome === SENT ? undefined : `not sent: ${escapeControls(outcome)}`;
}

export function hexOf({ payload }: Sighting): string | undefined {
  return payload === undefined ? undefined : `0x${payload}`;
}

/** The link fills in the address of what the engine sends, and does not tell which. */
function senderOf({ source = '', direction }: Sighting): string {
  return direction === 'out' && source === '0.0.0' ? 'engine' : source;
}
