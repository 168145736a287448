import fs from 'node:fs';
import os from 'node:os';
import { escapeControls } from '../../base/text';
import { parseBusUrls } from '../../bus/bus-url';
import { discoverGateways, type Gateway } from '../../bus/discover';
import { askDescription } from '../../bus/links/knxnet/ask-description';
import { readKeyringFile } from '../../bus/secure/read-keyring';
import { SystemClock } from '../../time/system-clock';
import type { Output } from '../framework/output';
import type { Questions } from '../prompts/questions';
import { parseStorage } from './new-house';
import { knownCities, parseLocation } from './places';

// Each question resolves with the text that its flag would take.

const KNXD_SOCKET = '/run/knx';

export interface BusChoice {
  readonly url: string;
  /** Whether the gateway has said so. */
  readonly needsSecure: boolean;
}

export async function askForBus(questions: Questions, output: Output): Promise<BusChoice> {
  output.note('Looking for KNX IP gateways...');
  const gateways = await discoverGateways();
  if (gateways.length === 0) output.note('None answered.');
  const url = await askForUrl(questions, gateways);
  const found = gateways.find((gateway) => gateway.url === url);
  return { url, needsSecure: found?.needsSecure ?? (await isSecuredGateway(url)) };
}

/** Resolves with the path of a file that is a keyring. */
export async function askForKeyring(questions: Questions, output: Output): Promise<string> {
  output.note(
    'The gateway needs KNX IP Secure. In ETS, export the keyring from Security in the details of the project.',
  );
  const pathOf = (text: string): string =>
    text
      .trim()
      .replace(/^(["'])(.*)\1$/, '$2')
      .replace(/^~(?=\/)/, os.homedir());
  const preferred = fs.readdirSync('.').find((name) => /\.knxkeys$/i.test(name));
  const check = (text: string): Promise<unknown> => readKeyringFile(pathOf(text));
  return pathOf(await questions.text('The keyring (a .knxkeys file):', { preferred, check }));
}

/** For a gateway that the search has not reached. */
async function isSecuredGateway(text: string): Promise<boolean> {
  const [url] = parseBusUrls(text);
  if (url?.kind !== 'tunnel' || url.password !== undefined) return false;
  const about = await askDescription(url, new SystemClock(), new AbortController().signal).catch(() => undefined);
  return about?.secured.includes('tunnelling') ?? false;
}

async function askForUrl(questions: Questions, gateways: readonly Gateway[]): Promise<string> {
  const choices = [
    ...gateways.map(({ name, url, needsSecure }) => ({
      name: `${escapeControls(name)} (${url}${needsSecure ? ', with a keyring' : ''})`,
      value: url,
    })),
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
