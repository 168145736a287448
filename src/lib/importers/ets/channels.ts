import type { GroupAddress } from '../../datapoints/address';
import type { DeviceObject, Installation } from './installation';
import type { ObjectFacts } from './products';
import type { EtsChannel } from './project';

/** Older products tell the channel only in an object's text. `Output A-X` is all of them, and so none. */
const CHANNEL_IN_TEXT =
  /\b(?:channel|output|kanal|ausgang|canal|sortie|kanaal|uitgang) ?([A-Z]\d{0,2}|\d{1,2})\b(?![-/+.]+\w{1,2}\b)/i;

/** The channels of all devices, with the objects that have addresses. */
export function findChannels(installation: Installation, facts: ReadonlyMap<DeviceObject, ObjectFacts>): EtsChannel[] {
  const channels = new Map<string, EtsChannel['objects'][number][]>();
  for (const object of new Set([...installation.objectsByAddress.values()].flat())) {
    const { text = '', purpose = '', sends, listens } = facts.get(object) ?? {};
    const channelId = object.channelId || installation.channelOfObject.get(`${object.device.id} ${object.refId}`);
    const label = CHANNEL_IN_TEXT.exec(text)?.[1]?.toUpperCase();
    if (!channelId && !label) continue;
    const addresses = object.addressIds.flatMap((id): GroupAddress[] => {
      const entry = installation.addresses.get(id);
      return entry ? [entry.address] : [];
    });
    const key = JSON.stringify([object.device.id, channelId, label]);
    const objects = channels.get(key) ?? [];
    objects.push({ purpose, sends, listens, addresses });
    channels.set(key, objects);
  }
  return Array.from(channels.values(), (objects) => ({ objects }));
}
