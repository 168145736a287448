import { MINUTE, parseDuration, SECOND } from '../../time/duration';
import { KnxError, quote } from '../../base/errors';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { isElement, type XmlElement } from '../../xml/element';
import type { Tag } from '../tag';
import type { Extras, ReminderConfig, TriggerConfig } from './model';
import { checkTriggerName, hasPlainNumber, parsePlain, plainNumber } from './notation';

export const LINK_NAMES = ['controls', 'invalidates', 'stops'] as const;
export const LONGEST_OVERSHOOT = 65_535;
const LONGEST_STROKE = 60 * MINUTE;
const USUAL_ASK_INTERVAL = 5 * MINUTE;
const ATTRIBUTES = ['ask', 'nomismatch', 'logvalues', 'stroketime', 'overshoot'];
const CHILDREN = ['trigger', 'reminder', ...LINK_NAMES];
const LINKNX_ATTRIBUTES = new Set(['id', 'gad', 'type', 'init', 'flags', 'log', 'precision', 'room']);

/** Undefined for an object that has none of rleibd's attributes and children. */
export function readExtras(tag: Tag, type: DatapointType): Extras | undefined {
  if (isPlain(tag.xml)) return undefined;
  // Asking for every name lets the tag notice a misspelt one.
  const given = [...ATTRIBUTES.filter((name) => tag.raw(name) !== undefined), ...CHILDREN.filter((n) => tag.has(n))];
  if (given.length === 0) return undefined;
  const strokeTime = readMilliseconds(tag, 'stroketime', 1, LONGEST_STROKE);
  if (strokeTime !== undefined && type.kind !== 'boolean') {
    tag.error(`stroketime needs a 1-bit type, not ${type.id}`, 'stroketime', 'Use UPDOWN or 1.008.');
  } else if (strokeTime !== undefined && strokeTime < SECOND) {
    tag.warn(`stroketime counts in milliseconds`, 'stroketime', `For seconds, write "${strokeTime}s".`);
  }
  return {
    triggers: tag.children('trigger').map(readTrigger),
    reminders: tag.children('reminder').map((reminder) => readReminder(reminder, type)),
    askEvery: readAskInterval(tag),
    logsValues: readSwitch(tag, 'logvalues'),
    logsMismatches: !readSwitch(tag, 'nomismatch'),
    strokeTime,
    overshoot: readMilliseconds(tag, 'overshoot', 0, LONGEST_OVERSHOOT),
  };
}

/** In rleibd a bare number is milliseconds, where in linknx it is seconds. */
export function readMilliseconds(tag: Tag, name: string, min: number, max: number): number | undefined {
  return tag.parse(name, (text) => parseMilliseconds(name, text, min, max));
}

export function parseMilliseconds(name: string, text: string, min: number, max: number): number {
  const milliseconds = parseDuration(/^[\d.\s]+$/.test(text) ? `${text.trim()}ms` : text);
  if (milliseconds >= min && milliseconds <= max) return milliseconds;
  throw new KnxError('value', `${name} must be from ${min} to ${max} milliseconds, not ${quote(text)}`);
}

function isPlain({ attributes, content }: XmlElement): boolean {
  for (const name in attributes) if (!LINKNX_ATTRIBUTES.has(name)) return false;
  return content.every((node) => !isElement(node) || node.name === 'listener');
}

function parseSwitch(text: string): boolean | undefined {
  if (/^(1|true|yes|on)$/i.test(text.trim())) return true;
  return /^(0|false|no|off|)$/i.test(text.trim()) ? false : undefined;
}

function readSwitch(tag: Tag, name: string): boolean {
  const text = tag.text(name) ?? '';
  const isOn = parseSwitch(text);
  if (isOn === undefined) tag.warn(`${name}=${quote(text)} counts as 0`, name, `Write ${name}="1" to switch it on.`);
  return isOn ?? false;
}

function readAskInterval(tag: Tag): number | undefined {
  if (!/^\s*\d[\d.]*\s*[a-z]/i.test(tag.text('ask') ?? ''))
    return readSwitch(tag, 'ask') ? USUAL_ASK_INTERVAL : undefined;
  const interval = tag.parse('ask', parseDuration);
  if (interval !== undefined && interval < SECOND) tag.error('ask must be at least one second', 'ask');
  return interval;
}

function readTrigger(tag: Tag): TriggerConfig {
  return { name: tag.parse('name', checkTriggerName), command: readCommand(tag) };
}

function readReminder(tag: Tag, type: DatapointType): ReminderConfig {
  if (!hasPlainNumber(type)) tag.error(`a reminder needs a number or a switch, not type ${type.id}`);
  const readLimit = (name: string): number | undefined =>
    tag.parse(name, (text) => {
      const number = Number(text.replace(',', '.'));
      return Number.isFinite(number) ? number : plainNumber(type, parsePlain(type, text));
    });
  const high = readLimit('high') ?? 0;
  const low = readLimit('low') ?? high;
  if (low > high) {
    tag.warn(`the reminder never runs, because low (${low}) is above high (${high})`, 'low', 'Give both limits.');
  }
  if (tag.text('time') === undefined) tag.missing('time');
  const [time = 0, repeat = 0] = ['time', 'repeat'].map((name) => tag.parse(name, parseDuration));
  return { command: readCommand(tag), low, high, time, repeat };
}

function readCommand(tag: Tag): string {
  const command = tag.required('cmd').trim();
  if (command.startsWith('!') && command.split(/[!/]/).includes('..')) {
    tag.warn('a script outside the script folder is not run', 'cmd', 'Move it there, or set <path scriptRoot>.');
  }
  return command;
}
