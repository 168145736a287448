import { createHash } from 'node:crypto';
import path from 'node:path';
import { readHouseConfig } from '../engine/grammar';
import { convertEibdef } from '../importers/eibdef/convert';
import { stateFolder } from '../base/state-folder';
import { element, type XmlElement } from '../xml/element';
import type { ConfigSource } from './config-file';

/** rleibd logs a mismatch for every group, and an object does only if it has one of rleibd's attributes. */
const ATTRIBUTES = { nomismatch: '0' };

/** Reads rleibd's eibdef.xml. It names no place for a journal, so it gets one in the user's state folder. */
export function readEibdef(root: XmlElement, file: string): ConfigSource {
  const converted = convertEibdef(root, { attributes: ATTRIBUTES, persistence: persistenceFor(file) });
  const { config, findings } = readHouseConfig(converted.xml);
  return { config, findings: [...converted.findings, ...findings], device: converted.device };
}

function persistenceFor(file: string): XmlElement {
  const hash = createHash('sha256').update(path.resolve(file)).digest('hex').slice(0, 8);
  return element('persistence', { type: 'file', path: path.join(stateFolder(process.env), `eibdef-${hash}`) });
}
