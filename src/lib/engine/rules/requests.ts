import { KnxError, reasonOf } from '../../base/errors';
import { LIMITS, MEGABYTE } from '../../base/limits';
import type { References } from '../../config/model';
import { type LooseActions, readLooseActions } from '../../config/read-rule';
import type { Surroundings } from '../../config/rule-reader';
import { readXml } from '../../xml/read';
import { sizeOf } from '../../xml/size';
import { writeXml } from '../../xml/write';
import type { Action, ActionPlan } from '../actions/action';
import { readSavedRuns } from '../actions/saved-run';
import type { Cause } from '../cause';
import { type Eventually, Later } from '../eventually';
import { GRAMMAR } from '../grammar';
import type { House } from '../house';
import { asEntry } from '../journal-state';
import type { Json } from '../store';
import { type Owner, Scope } from './scope';

type Request = LooseActions<ActionPlan>;

/** Longer XML is journalled once for all its runs, which name it by its key. */
const LONGEST_INLINE = 300;
const SHARED = 'request:';
const NO_ROOM =
  `the requests that wait may have ${LIMITS.waitingRequestElements} elements ` +
  `and ${LIMITS.waitingRequestBytes / MEGABYTE} MB in all`;

interface Size {
  elements: number;
  bytes: number;
}

/** One request, from its start until its last action has ended. */
class OpenRequest implements Owner {
  readonly name = 'Executed action';
  readonly scope: Scope;
  readonly actions: readonly Action[];
  wasRefused = false;
  /** What it takes of the room for waiting, from its first pause on. */
  private size: Size | undefined;
  private text: string | undefined;

  constructor(
    readonly request: Request,
    private readonly house: House,
    private readonly taken: Size,
    private readonly onEnd: (isDone: boolean) => void,
    private journalKey?: string,
  ) {
    this.scope = new Scope(house, this);
    this.actions = this.scope.build(request.actions);
  }

  definition(): string {
    if (this.xml.length <= LONGEST_INLINE) return this.xml;
    if (this.journalKey === undefined) {
      const requests = this.house.journalState.namespace('request');
      requests.set((this.journalKey = requests.newKey()), this.xml);
    }
    return SHARED + this.journalKey;
  }

  mayWait(): boolean {
    if (this.size ?? this.wasRefused) return !this.wasRefused;
    const { taken, house } = this;
    const { elements } = sizeOf([this.request.xml]);
    this.wasRefused =
      taken.elements + elements > LIMITS.waitingRequestElements ||
      taken.bytes + this.xml.length > LIMITS.waitingRequestBytes;
    if (this.wasRefused)
      house.faults.report('requests crowded', `${this.name}: what would wait is dropped: ${NO_ROOM}`);
    else {
      this.size = { elements, bytes: this.xml.length };
      taken.elements += elements;
      taken.bytes += this.xml.length;
    }
    return !this.wasRefused;
  }

  onIdle(): void {
    const { scope, taken, size, journalKey } = this;
    taken.elements -= size?.elements ?? 0;
    taken.bytes -= size?.bytes ?? 0;
    this.size = undefined;
    const isDone = !scope.isClosed;
    if (isDone && journalKey !== undefined) this.house.journalState.namespace('request').delete(journalKey);
    if (isDone) scope.discard('it is done');
    this.onEnd(isDone);
  }

  private get xml(): string {
    return (this.text ??= writeXml(this.request.xml));
  }
}

/** The actions that clients have asked for, which belong to no rule. */
export class Requests {
  private readonly open = new Set<OpenRequest>();
  private readonly taken: Size = { elements: 0, bytes: 0 };

  constructor(private readonly house: House) {}

  get scopes(): Scope[] {
    return Array.from(this.open, ({ scope }) => scope);
  }

  /** Done when the last of the actions has ended. Throws if there is no room for it to wait. */
  execute(request: Request, cause: Cause): Eventually<undefined> {
    if (request.actions.length === 0) return undefined;
    const done = new Later<undefined>();
    let opened: OpenRequest | undefined;
    this.house.runner.turn(() => {
      opened = this.begin(request, () => done.resolve(undefined));
      if (request.actions.some(({ delay }) => delay > 0) && !opened.mayWait()) opened.onIdle();
      else {
        if (this.house.keepsTime) opened.scope.begin();
        opened.scope.start(opened.actions, cause);
      }
    });
    if (opened?.wasRefused) throw new KnxError('limit', `There is no room for these actions to wait: ${NO_ROOM}`);
    return done.settle();
  }

  /** Ends what is left of a request's actions. */
  abandon(request: Request): void {
    for (const open of this.open) if (open.request === request) open.scope.discard('its request timed out');
  }

  /** Builds a request from before a restart again. Returns why not, if the configuration has no room for it. */
  reopen(definition: string, surroundings: Surroundings): Scope | string {
    try {
      const key = sharedKey(definition);
      const opened = this.begin(this.reread(definition, surroundings), undefined, key);
      if (key !== undefined) this.house.journalState.namespace('request').claim(key);
      if (opened.mayWait()) return opened.scope;
      opened.onIdle();
      return NO_ROOM;
    } catch (error) {
      return reasonOf(error);
    }
  }

  /**
   * What the requests from before the restart refer to, or those of a journal that has come `late`.
   * One that no longer fits is logged when it is reopened.
   */
  savedReferences(surroundings: Surroundings, late?: ReadonlyMap<string, Json>): References[] {
    const runs = late ? runsIn(late) : readSavedRuns(this.house.journalState.namespace('run'));
    const saved = runs.flatMap(({ rule, definition }) => (rule === undefined ? definition : []));
    // No more than that can be reopened.
    const definitions = [...new Set(saved)].slice(0, LIMITS.waitingRequestElements);
    return definitions.flatMap((definition) => {
      try {
        return this.reread(definition, surroundings).references;
      } catch {
        return [];
      }
    });
  }

  /** Drops the requests that use an object which has gone. */
  dropUsersOf(isGone: (id: string) => boolean): void {
    for (const { scope, request } of this.open) {
      if ([...request.references.objects.keys()].some(isGone))
        scope.discard('one of its objects was changed or deleted');
    }
  }

  private reread(definition: string, surroundings: Surroundings): Request {
    const key = sharedKey(definition);
    const xml = key === undefined ? definition : this.house.journalState.namespace('request').get(key);
    if (typeof xml !== 'string') throw new Error('the journal is damaged');
    return readLooseActions(readXml(xml, 'journal'), GRAMMAR, surroundings);
  }

  private begin(request: Request, onDone?: () => void, journalKey?: string): OpenRequest {
    const onEnd = (isDone: boolean): void => {
      this.open.delete(opened);
      if (isDone) onDone?.();
    };
    const opened: OpenRequest = new OpenRequest(request, this.house, this.taken, onEnd, journalKey);
    this.open.add(opened);
    return opened;
  }
}

/** The runs of a journal that is not ours yet, each with its request's XML in place of a key. */
function runsIn(entries: ReadonlyMap<string, Json>): { rule: Json | undefined; definition: string }[] {
  return [...entries].flatMap(([key, value]) => {
    const { rule, definition } = (key.startsWith('run:') ? asEntry(value) : undefined) ?? {};
    const xml = typeof definition === 'string' && definition.startsWith(SHARED) ? entries.get(definition) : definition;
    return typeof xml === 'string' ? { rule, definition: xml } : [];
  });
}

function sharedKey(definition: string): string | undefined {
  return definition.startsWith(SHARED) ? definition.slice(SHARED.length) : undefined;
}
