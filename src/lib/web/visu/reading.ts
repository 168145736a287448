import fs from 'node:fs/promises';
import { KnxError, quote } from '../../base/errors';
import type { Finding } from '../../config/findings';
import { placeOf, type XmlElement } from '../../xml/element';
import { localPathOf, type VisuFolder } from './folder';

/** What is gathered on the side while one visu file is read. */
export class Reading {
  readonly findings: Finding[] = [];
  /** The files that were read, each with its stamp at that time. */
  readonly sources = new Map<string, string>();
  /** Files that were to be read, as the visu file names them. */
  readonly missing = new Set<string>();
  /** The scripts and documents that the visu file names. No others are served. */
  readonly named = new Set<string>();

  constructor(readonly folder: VisuFolder) {}

  async dependOn(file: string): Promise<void> {
    this.sources.set(file, await stampOf(file));
  }

  /** Notes a file that the browser will ask for, and tells whether it will find it. Other hosts are not asked. */
  async mention(
    at: XmlElement,
    attribute: string | undefined,
    url: string,
    { affectsPage = false } = {},
  ): Promise<boolean> {
    const reference = localPathOf(url);
    if (reference === undefined) return true;
    const file = await this.folder.find(reference);
    if (file === undefined) {
      this.missing.add(reference);
      this.warn(at, attribute, `There is no file ${quote(reference)}`, `Put it in or below ${this.folder.path}.`);
      return false;
    }
    this.named.add(file);
    if (affectsPage) await this.dependOn(file);
    return true;
  }

  /** An attribute that has to be a number. A decimal comma is understood. */
  number(at: XmlElement, attribute: string): number | undefined {
    const text = at.attributes[attribute]?.trim();
    if (!text) return undefined;
    const number = Number(text.replace(',', '.'));
    if (!Number.isNaN(number)) return number;
    this.warn(at, attribute, `${attribute}=${quote(text)} is not a number, so it is ignored`);
    return undefined;
  }

  async isOutOfDate(): Promise<boolean> {
    for (const [file, stamp] of this.sources) if ((await stampOf(file)) !== stamp) return true;
    for (const reference of this.missing) if ((await this.folder.find(reference)) !== undefined) return true;
    return false;
  }

  warn(at: XmlElement, attribute: string | undefined, problem: string, hint?: string): void {
    this.findings.push({ severity: 'warning', problem, place: placeOf(at, attribute), hint });
  }

  /** Records an error that spoils one element and leaves the rest usable. A broken limit ends the reading. */
  fail(at: XmlElement, attribute: string | undefined, error: unknown, severity: Finding['severity'] = 'error'): void {
    if (!(error instanceof KnxError)) throw error;
    const { problem, hint, place = placeOf(at, attribute) } = error;
    if (error.code === 'limit') throw new KnxError('limit', problem, { place, hint });
    this.findings.push({ severity, problem, place, hint });
  }

  async attempt(at: XmlElement, work: () => Promise<void>): Promise<void> {
    await work().catch((error: unknown) => this.fail(at, undefined, error));
  }
}

async function stampOf(file: string): Promise<string> {
  const stats = await fs.stat(file).catch(() => undefined);
  return stats ? `${stats.mtimeMs} ${stats.size}` : 'missing';
}
