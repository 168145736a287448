import fs from 'node:fs';
import { escapeControls } from '../../base/text';
import { parseBusUrls } from '../../bus/bus-url';
import { discoverGateways } from '../../bus/discover';
import type { Output } from '../framework/output';
import type { Questions } from '../prompts/questions';
import { parseStorage } from './new-house';
import { knownCities, parseLocation } from './places';

// Each question resolves with the text that its flag would take.

const KNXD_SOCKET = '/run/knx';

export async function askForBus(questions: Questions, output: Output): Promise<string> {
  output.note('Looking for KNX IP gateways...');
  const gateways = await discoverGateways();
  if (gateways.length === 0) output.note('None answered.');
  for (const { address } of gateways.filter(({ needsSecure }) => needsSecure))
    output.note(`${address} needs KNX IP Secure, which knx does not speak.`);
  const usable = gateways.filter(({ needsSecure }) => !needsSecure);
  const choices = [
    ...usable.map(({ name, url }) => ({ name: `${escapeControls(name)} (${url})`, value: url })),
    ...(fs.existsSync(KNXD_SOCKET)
      ? [{ name: `knxd on this machine (local:${KNXD_SOCKET})`, value: `local:${KNXD_SOCKET}` }]
      : []),
    { name: 'No bus yet: a virtual one, to try things', value: 'virtual:' },
    { name: 'A KNX IP interface, by its address', value: 'tunnel://' },
    { name: 'knxd, by its address', value: 'ip:' },
    { name: 'KNX IP routers, by multicast', value: 'routing://' },
  ];
  const url = await questions.select('How does this machine reach the bus?', choices);
  if (url !== 'tunnel://' && url !== 'ip:') return url;
  const withScheme = (address: string): string => (address.trim().startsWith(url) ? '' : url) + address.trim();
  const check = (address: string): unknown => parseBusUrls(withScheme(address));
  return withScheme(
    await questions.text('Its address:', { preferred: url === 'ip:' ? 'localhost' : undefined, check }),
  );
}

export function askForLocation(questions: Questions): Promise<string> {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  const preferred = knownCities().find(({ zone }) => zone === timeZone)?.name ?? 'none';
  return questions.text('Where is the house, for sunrise and sunset? (a city, or 50.85, 4.35)', {
    preferred,
    check: parseLocation,
  });
}

export async function askForStorage(questions: Questions, folder: string): Promise<string> {
  const kind = await questions.select('Where should values and history be kept?', [
    { name: `In files (${escapeControls(folder)})`, value: folder },
    { name: 'In MySQL or MariaDB', value: 'mysql' },
    { name: 'In InfluxDB 1', value: 'influxdb' },
    { name: 'Nowhere: forget them at every restart', value: 'none' },
  ]);
  if (kind === folder || kind === 'none') return kind;
  const host = await questions.text('Its host:', {
    preferred: 'localhost',
    check: (text) => parseStorage(`${kind}://${text.trim()}`),
  });
  const database = await questions.text('Database:', { preferred: 'knx' });
  const user = await questions.text('User:', { preferred: kind === 'mysql' ? 'knx' : undefined });
  const password = user === '' ? '' : await questions.text('Password:', { isSecret: true });
  return `${kind}://${[user, password].map(encodeURIComponent).join(':')}@${host.trim()}/${encodeURIComponent(database)}`;
}
