import { existsSync } from 'node:fs';
import path from 'node:path';
import { KnxError, quote, reasonOf } from '../base/errors';
import { readFileBytes, realPathOf, writeFileAtomically } from '../base/files';
import { LIMITS, MEGABYTE } from '../base/limits';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import { describeFinding, type Finding, throwIfBroken } from '../config/findings';
import { mergeChanges, type Restated } from '../config/merge';
import { readRuleText, textOfRule, withRuleText } from '../config/rule-text';
import { type HouseConfig, readHouseConfig } from '../engine/grammar';
import type { ReloadReport, RuleEdit, RuleEditReport, SaveReport } from '../api/host';
import { element, type XmlElement } from '../xml/element';
import { sizeOf } from '../xml/size';
import { spliceDocument } from '../xml/splice';
import { type ConfigSource, loadConfigFile } from '../check/config-file';
import { UnsavedChanges } from './losses';

interface Parts {
  readonly logger: Logger;
  /** Where `<admin><save/>` writes. */
  readonly writeFile: string | undefined;
  /** Makes the running house follow a configuration, or throws and leaves it as it was. Tells what was dropped. */
  apply(config: HouseConfig, restated?: Restated): Promise<string[]>;
}

const MOST_LOGGED_WARNINGS = 20;

/** Changes, reloads and saves the configuration, one at a time. */
export class ConfigKeeper {
  readonly file: string | undefined;
  private readonly unsaved = new UnsavedChanges();
  private config: HouseConfig;
  /** The file as we last read or wrote it. */
  private bytes: Buffer | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    source: ConfigSource,
    private readonly parts: Parts,
  ) {
    this.file = source.file === undefined ? undefined : path.resolve(source.file);
    ({ config: this.config, bytes: this.bytes } = source);
  }

  get hasUnsavedChanges(): boolean {
    return !this.unsaved.isEmpty;
  }

  change(changes: readonly XmlElement[]): Promise<void> {
    return this.inTurn(async () => {
      const { xml, restated } = mergeChanges(this.config, changes);
      requireRoom(this.config.xml, xml);
      const { config, findings } = readHouseConfig(xml, this.config);
      throwIfBroken(findings);
      await this.parts.apply(config, restated);
      this.config = config;
      this.unsaved.add(changes);
      this.logWarnings(findings);
    });
  }

  /** The house follows as it would if the rule had been edited in the file, and that reloaded. */
  replaceRule({ id, xml: text, replaces, save = false }: RuleEdit): Promise<RuleEditReport> {
    return this.inTurn(async () => {
      const old = this.config.rules.get(id);
      if (!old || textOfRule(old) !== replaces)
        throw new KnxError(
          'config',
          `Rule ${quote(id)} was changed by somebody else meanwhile, so the edit is not applied`,
        );
      const rule = readRuleText(text, id, 'the rule');
      const xml = withRuleText(this.config.xml, id, text);
      requireRoom(this.config.xml, xml);
      const { config, findings } = readHouseConfig(xml);
      throwIfBroken(findings);
      const obstacle = save ? await this.obstacleToSaving() : undefined;
      const warnings = await this.parts.apply(config);
      this.config = config;
      this.unsaved.add([element('config', {}, [element('rules', {}, [rule])])]);
      this.parts.logger.notice(`Rule ${quote(id)} was edited`);
      if (!save || obstacle !== undefined) return { warnings, notSaved: obstacle };
      return this.write(undefined, true).then(
        ({ file }) => ({ warnings, file }),
        (error: unknown) => ({ warnings, notSaved: reasonOf(error) }),
      );
    });
  }

  reload(): Promise<ReloadReport> {
    return this.inTurn(async () => {
      const { file } = this;
      if (file === undefined)
        throw new KnxError('config', 'There is nothing to reload: the engine was started without --config');
      const { config, findings, bytes } = await loadConfigFile(file);
      const losses = await this.parts.apply(config);
      const undone: Finding[] = this.hasUnsavedChanges
        ? [
            {
              severity: 'warning',
              problem: `The changes that clients had made and not saved are undone: ${this.unsaved.describe()}`,
            },
          ]
        : [];
      [this.config, this.bytes] = [config, bytes];
      this.unsaved.clear();
      const [objects, rules] = [config.objects.size, config.rules.size];
      this.logWarnings([...undone, ...findings]);
      this.parts.logger.notice(`Reloaded ${file}: ${countOf(objects, 'object')}, ${countOf(rules, 'rule')}`);
      return { file, objects, rules, warnings: [...losses, ...[...undone, ...findings].map(describeFinding)] };
    });
  }

  save(wanted: string | undefined, { orSource }: { orSource: boolean }): Promise<SaveReport> {
    return this.inTurn(() => this.write(wanted, orSource));
  }

  /** Done when all that was asked for so far is. */
  async settle(): Promise<void> {
    await this.queue;
  }

  logWarnings(findings: readonly Finding[]): void {
    const { logger } = this.parts;
    for (const finding of findings.slice(0, MOST_LOGGED_WARNINGS)) logger.warn(describeFinding(finding));
    const more = findings.length - MOST_LOGGED_WARNINGS;
    if (more > 0) logger.warn(`"knx conf check" lists ${countOf(more, 'more warning')}`);
  }

  private async write(wanted: string | undefined, orSource: boolean): Promise<SaveReport> {
    const named = wanted ?? this.parts.writeFile ?? (orSource ? this.file : undefined);
    if (named === undefined) {
      throw new KnxError('usage', 'No file to write the configuration to', {
        hint: 'Name one, or start the engine with --write.',
      });
    }
    const target = path.resolve(named);
    const bytes = spliceDocument(this.config.xml);
    const isSource = this.file !== undefined && (await realPathOf(target)) === (await realPathOf(this.file));
    const displaced = isSource ? await this.protectEdits(target) : undefined;
    await writeFileAtomically(target, bytes);
    if (isSource) this.bytes = bytes;
    if (isSource || wanted === undefined) this.unsaved.clear();
    this.parts.logger.info(`Saved the configuration to ${target}`);
    return { file: target, displaced };
  }

  /** Why a save would do more than keep the change at hand. */
  private async obstacleToSaving(): Promise<string | undefined> {
    const { file, bytes } = this;
    if (file === undefined || !bytes) return "The engine has no file in linknx's format";
    if (this.hasUnsavedChanges) return `Other changes are not saved either: ${this.unsaved.describe()}`;
    const onDisk = await readFileBytes(file).catch(() => undefined);
    return onDisk?.equals(bytes) ? undefined : `${file} was edited since the engine read it`;
  }

  /** Somebody may have edited the file without reloading it yet. Returns where that version is kept. */
  private async protectEdits(file: string): Promise<string | undefined> {
    if (!this.bytes) {
      throw new KnxError('refused', `${file} is not in linknx's format, so it is not saved over`, {
        hint: 'Name another file.',
      });
    }
    const onDisk = await readFileBytes(file).catch(() => undefined);
    if (!onDisk || onDisk.equals(this.bytes)) return undefined;
    const stamped = `${file}.edited-${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}`;
    let backup = stamped;
    for (let count = 2; existsSync(backup); count++) backup = `${stamped}-${count}`;
    await writeFileAtomically(backup, onDisk, { like: file });
    this.parts.logger.warn(`${file} was edited since the engine read it. That version is kept as ${backup}`);
    return backup;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }
}

/** A file may be larger, because whoever starts it sees whether it fits the machine. Such a house may still shrink. */
function requireRoom(before: XmlElement, after: XmlElement): void {
  const { elementsAfterChange, bytesAfterChange } = LIMITS;
  const { elements, characters } = sizeOf([after]);
  if (elements <= elementsAfterChange && characters <= bytesAfterChange) return;
  const old = sizeOf([before]);
  if (
    elements <= Math.max(elementsAfterChange, old.elements) &&
    characters <= Math.max(bytesAfterChange, old.characters)
  )
    return;
  const limit = `${elementsAfterChange} elements or ${bytesAfterChange / MEGABYTE} MB`;
  throw new KnxError('limit', `A change cannot make the configuration grow beyond the limit of ${limit}`, {
    hint: 'Edit the file, and reload it.',
  });
}
