import path from 'node:path';
import { KnxError, quote } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { parseDuration, SECOND } from '../time/duration';
import { element, type XmlElement } from '../xml/element';
import type { RecorderConfig, ServicesConfig } from './services-model';
import type { Tag } from './tag';

export const NEW_RECORDER = { path: 'house.db', keep: '90d' };
const DEFAULTS: RecorderConfig = {
  path: NEW_RECORDER.path,
  keep: parseDuration(NEW_RECORDER.keep),
  maxBytes: 1024 * MEGABYTE,
};

/** For a new configuration: the services with which a house remembers. `stateFolder` is absolute. */
export function rememberingServices(stateFolder: string): { persistence: XmlElement; recorder: XmlElement } {
  return {
    persistence: element('persistence', { type: 'file', path: stateFolder }),
    recorder: element('recorder', NEW_RECORDER),
  };
}

export function readRecorder(tag: Tag): RecorderConfig {
  const keep = tag.duration('keep') ?? DEFAULTS.keep;
  if (keep < SECOND) tag.error('keep must be at least a second', 'keep', 'Write it as 90d.');
  else if (/^\s*\d+\s*$/.test(tag.text('keep') ?? ''))
    tag.warn('a number without a unit means seconds', 'keep', 'Write days as 90d.');
  return {
    path: tag.text('path') ?? DEFAULTS.path,
    keep,
    maxBytes: tag.parse('maxsize', parseSize) ?? DEFAULTS.maxBytes,
  };
}

/** With an absolute path. `file` wins over that of `<recorder>`, which counts from the configuration's folder. */
export function recorderSettings(
  { recorder }: ServicesConfig,
  configFile: string | undefined,
  file?: string,
): RecorderConfig | undefined {
  if (file !== undefined) return { ...(recorder ?? DEFAULTS), path: path.resolve(file) };
  return recorder && { ...recorder, path: path.resolve(path.dirname(configFile ?? '.'), recorder.path) };
}

function parseSize(text: string): number {
  const [, amount = '', unit = ''] = /^\s*(\d+(?:[.,]\d+)?)\s*([mg])i?b?\s*$/i.exec(text) ?? [];
  const bytes = Number(amount.replace(',', '.')) * MEGABYTE * (unit.toLowerCase() === 'g' ? 1024 : 1);
  if (bytes >= MEGABYTE) return Math.round(bytes);
  throw new KnxError('value', `${quote(text)} is not a size of 1 MB or more`, { hint: 'Write it as 500MB or 2GB.' });
}
