import fs from 'node:fs';
import path from 'node:path';
import { reasonOf, systemCode } from '../base/errors';
import { parseBusUrls } from '../bus/bus-url';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { childOf, childrenOf, placeOf, type XmlElement } from '../xml/element';
import { warning } from './check';

interface Need {
  readonly at: XmlElement | undefined;
  readonly attribute: string;
  readonly what: 'folder' | 'file' | 'device' | 'socket';
  readonly path: string;
  readonly hint: string;
}

const CREATED = 'The engine creates it at its start, if its user may.';

/** Folders, files and devices that the configuration names and this machine lacks. */
export function* checkMachine(config: HouseConfig): Iterable<Finding> {
  const seen = new Set<string>();
  for (const need of needsOf(config)) {
    const { at, attribute, what, hint } = need;
    const absolute = path.resolve(need.path);
    const lack = seen.has(absolute) ? undefined : lackOf(absolute, what);
    seen.add(absolute);
    // What has no place is not the user's: the state folder of an eibdef.xml.
    if (!at || !placeOf(at) || lack === undefined) continue;
    if (hint === CREATED && isStateFolderToCome(absolute)) continue;
    const subject = at.attributes.id === undefined ? `<${at.name}>` : `<${at.name} id="${at.attributes.id}">`;
    yield warning({ at, attribute, problem: `${subject}: the ${what} ${absolute} ${lack}`, hint });
  }
}

function* needsOf({ xml, services, logging }: HouseConfig): Iterable<Need> {
  const service = (name: string): XmlElement | undefined => childOf(childOf(xml, 'services'), name);
  const { persistence, xmlServer, web, email, bus } = services;
  const folder = { what: 'folder', hint: CREATED } as const;
  if (persistence?.type === 'file') {
    yield { ...folder, at: service('persistence'), attribute: 'path', path: persistence.path };
    yield { ...folder, at: service('persistence'), attribute: 'logpath', path: persistence.logPath };
  }
  if (persistence?.journal) {
    yield { ...folder, at: service('persistence'), attribute: 'journal', path: path.dirname(persistence.journal) };
  }
  if (logging?.output) {
    yield { ...folder, at: childOf(xml, 'logging'), attribute: 'output', path: path.dirname(logging.output) };
  }
  if (xmlServer?.type === 'unix') {
    const hint = 'Create it, or the engine cannot open its socket.';
    yield { ...folder, at: service('xmlserver'), attribute: 'path', path: path.dirname(xmlServer.path), hint };
  }
  if (service('path')) {
    const hint = 'Correct the path, or no script can start.';
    yield { ...folder, at: service('path'), attribute: 'scriptRoot', path: services.rleibd.scriptFolder, hint };
  }
  const file = { what: 'file', hint: 'Correct the path, or copy the file there.' } as const;
  const besideConfig = (name: string): string => path.resolve(path.dirname(xml.span?.source.file ?? ''), name);
  if (web?.visu) yield { ...file, at: service('webserver'), attribute: 'visu', path: besideConfig(web.visu) };
  if (bus?.keyringFile)
    yield { ...file, at: service('knxconnection'), attribute: 'keyring', path: besideConfig(bus.keyringFile) };
  if (email?.certificateAuthority) {
    yield { ...file, at: service('emailserver'), attribute: 'ca', path: email.certificateAuthority };
  }
  for (const socket of knxdSockets(bus?.url)) {
    const hint = 'knxd makes it when it starts. The engine waits for it.';
    yield { at: service('knxconnection'), attribute: 'url', what: 'socket', path: socket, hint };
  }
  for (const at of childrenOf(service('ioports'), 'ioport')) {
    const port = services.ioports.get(at.attributes.id ?? '');
    const hint = 'The engine keeps trying it. Names under /dev/serial/by-id stay the same across reboots.';
    if (port?.type === 'serial' && port.device) yield { at, attribute: 'dev', what: 'device', path: port.device, hint };
  }
}

/** A URL that cannot be read has had its error. */
function knxdSockets(urls: string | undefined): string[] {
  try {
    return urls === undefined ? [] : parseBusUrls(urls).flatMap((url) => (url.kind === 'local' ? url.path : []));
  } catch {
    return [];
  }
}

/** A file that "knx conf import" has only printed names a folder which the first start makes. */
function isStateFolderToCome(folder: string): boolean {
  try {
    fs.accessSync(path.dirname(folder), fs.constants.W_OK);
    return path.basename(folder) === 'state' && !fs.lstatSync(folder, { throwIfNoEntry: false });
  } catch {
    return false;
  }
}

function lackOf(file: string, what: Need['what']): string | undefined {
  try {
    const isFolder = fs.statSync(file).isDirectory();
    return isFolder === (what === 'folder') ? undefined : `is a ${isFolder ? 'folder' : 'file'}`;
  } catch (error) {
    // The engine may run as a user who can see more than this one.
    if (systemCode(error) === 'EACCES') return undefined;
    return systemCode(error) === 'ENOENT' ? 'does not exist on this machine' : `cannot be used: ${reasonOf(error)}`;
  }
}
