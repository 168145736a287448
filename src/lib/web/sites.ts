import path from 'node:path';
import { KnxError, quote } from '../base/errors';
import { describeFinding, type Finding } from '../config/findings';
import type { Logger } from '../log/logger';
import type { HouseObjects } from './house-objects';
import { type Content, digestOf, prepareContent } from './http/content';
import { VisuFolder } from './visu/folder';
import { generateVisu } from './visu/generate';
import type { Visu, VisuReply } from './visu/model';
import { readVisuFile, startReading } from './visu/read';

/** `?config=objects` shows the built page although there is a visu file. */
const BUILT_PAGE = 'objects';
const MOST_TOLD_FINDINGS = 10;

/** One page, ready to be served. */
export interface Site {
  readonly visu: Visu | undefined;
  /** Changes whenever an open page has to load again. */
  readonly revision: string;
  readonly reply: Content;
  /** The real paths of the scripts and documents that it names. */
  readonly named: ReadonlySet<string>;
  isOutOfDate(): boolean | Promise<boolean>;
}

/** The visu file, its siblings and the built page. Each is read again when what it was made from has changed. */
export class Sites {
  readonly folder: VisuFolder | undefined;
  private readonly loaded = new Map<string, Site>();
  private readonly checking = new Map<string, Promise<Site>>();

  /** `pageVersion` stands for the browser code, so that an open page also follows an update of knx. */
  constructor(
    private readonly file: string | undefined,
    private readonly objects: HouseObjects,
    private readonly pageVersion: string,
    private readonly logger: Logger,
  ) {
    this.folder = file === undefined ? undefined : new VisuFolder(path.dirname(path.resolve(file)));
  }

  /** `config` is the page's `?config=`, or empty. Callers at the same moment share one look at the disk. */
  get(config: string): Promise<Site> {
    const checking = this.checking.get(config) ?? this.check(config).finally(() => this.checking.delete(config));
    this.checking.set(config, checking);
    return checking;
  }

  isNamed(file: string): boolean {
    return [...this.loaded.values()].some(({ named }) => named.has(file));
  }

  private async check(config: string): Promise<Site> {
    const file = await this.fileFor(config);
    const old = this.loaded.get(file ?? '');
    if (old && !(await old.isOutOfDate())) return old;
    const site = await (file === undefined ? this.build() : this.read(file, old));
    this.loaded.set(file ?? '', site);
    return site;
  }

  private async fileFor(config: string): Promise<string | undefined> {
    if (config === '') return this.file;
    const name = `visu_config_${config}.xml`;
    const file = /^[\w-]+$/.test(config) ? await this.folder?.find(name) : undefined;
    if (file !== undefined || config === BUILT_PAGE) return file;
    throw new KnxError('no-match', `There is no ${quote(name)} beside the visu file`);
  }

  private async build(): Promise<Site> {
    const { version } = this.objects;
    const visu = await generateVisu(this.objects.facts(), this.objects.functions());
    return { ...(await this.prepare({ visu })), named: new Set(), isOutOfDate: () => this.objects.version !== version };
  }

  /** A file that has become unreadable is reported, and the page stays as it last was: the house must stay usable. */
  private async read(file: string, old: Site | undefined): Promise<Site> {
    const reading = startReading(file);
    const isOutOfDate = (): Promise<boolean> => reading.isOutOfDate();
    try {
      const visu = await readVisuFile(file, reading);
      const { findings, named, sources, folder } = reading;
      const isError = ({ severity }: Finding): number => Number(severity === 'error');
      const first = findings
        .toSorted((a, b) => isError(b) - isError(a))
        .slice(0, MOST_TOLD_FINDINGS)
        .map(describeFinding);
      for (const fault of first) this.logger.warn(fault);
      if (findings.length > first.length)
        this.logger.warn(`"knx conf check ${file}" lists all ${findings.length} faults`);
      const faults = { first: first.map((fault) => fault.replace(folder.path + path.sep, '')), count: findings.length };
      return { ...(await this.prepare({ visu, faults }, [...sources.values()].join())), named, isOutOfDate };
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
      this.logger.error(error.message);
      return {
        ...(await this.prepare({ visu: old?.visu, problem: error.message })),
        named: old?.named ?? new Set(),
        isOutOfDate,
      };
    }
  }

  private async prepare(
    content: Omit<VisuReply, 'revision'>,
    stamps = '',
  ): Promise<Pick<Site, 'visu' | 'revision' | 'reply'>> {
    const revision = digestOf(this.pageVersion, JSON.stringify([content, stamps]));
    const reply: VisuReply = { revision, ...content };
    return { visu: content.visu, revision, reply: await prepareContent('application/json', JSON.stringify(reply)) };
  }
}
