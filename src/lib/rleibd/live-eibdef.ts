import { SECOND } from '../time/duration';
import type { Config, ObjectConfig } from '../config/model';
import { dottedAddress } from '../config/rleibd/notation';
import { LINK_NAMES } from '../config/rleibd/read-extras';
import { GROUP_TYPES } from '../importers/eibdef/group-types';
import { element, type XmlElement } from '../xml/element';
import { writeIndentedXml } from '../xml/write';
import type { Trigger } from './triggers';

const TYPE_NAMES = new Map(Array.from(GROUP_TYPES, ([name, type]) => [type, name]));

/** The running house as an eibdef.xml: each object that has an address, with the triggers of this moment. */
export function writeLiveEibdef(config: Config, triggers: readonly Trigger[]): string {
  const { rleibd, bus } = config.services;
  const parameters = element('par', {}, [
    element('path', { scriptRoot: rleibd.scriptFolder }),
    element('overshoot', { time: rleibd.overshoot }),
    element('sendDelay', { time: bus?.sendInterval ?? 0 }),
  ]);
  const byObject = new Map<string, XmlElement[]>();
  for (const { object, name, command } of triggers) {
    byObject.set(object, [...(byObject.get(object) ?? []), element('trigger', { name, cmd: command })]);
  }
  const groups = [...config.objects.values()].flatMap((object) => groupOf(object, config, byObject.get(object.id)));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${writeIndentedXml(element('eib', {}, [parameters, ...groups]))}`;
}

function groupOf(object: ObjectConfig, { links, objects }: Config, triggers: XmlElement[] = []): XmlElement[] {
  const { id, type, extras, xml } = object;
  const adr = addressOf(object);
  if (adr === undefined) return [];
  const attributes = {
    adr,
    type: TYPE_NAMES.get(type.id) ?? type.id,
    name: id,
    ask: extras?.askEvery === undefined ? undefined : xml.attributes.ask,
    logvalues: extras?.logsValues ? 1 : undefined,
    nomismatch: extras?.logsMismatches === false ? 1 : undefined,
    stroketime: extras?.strokeTime,
    overshoot: extras?.overshoot,
  };
  const lists = LINK_NAMES.flatMap((name) => {
    const addresses = new Set((links?.get(id)?.[name] ?? []).flatMap((other) => addressOf(objects.get(other)) ?? []));
    return addresses.size === 0 ? [] : element(name, {}, [[...addresses].join(' ')]);
  });
  const reminders = (extras?.reminders ?? []).map(({ command, low, high, time, repeat }) =>
    element('reminder', { cmd: command, low, high, time: time / SECOND, repeat: repeat / SECOND }),
  );
  return [element('grp', attributes, [...lists, ...triggers, ...reminders])];
}

function addressOf(object: ObjectConfig | undefined): string | undefined {
  const address = object?.address ?? object?.listeners[0];
  return address === undefined ? undefined : dottedAddress(address);
}
