import { KnxError, quote, reasonOf } from '../../base/errors';
import { matchIds, noMatch } from '../../base/id-patterns';
import { DEFAULT_COMMUNICATOR_NAME } from '../../config/callbacks';
import type { Engine, Participant } from '../engine';
import { asEntry } from '../journal-state';
import type { HouseObject } from '../objects/house-object';
import type { PendingAction } from '../reports';
import type { RulePlan } from '../rules/rule';
import type { Json } from '../store';
import type { CallQueue } from './call-queue';
import { ChangeCondition, readChangeFilter } from './change-condition';
import { type Declaration, shortPlace } from './declaration';
import { type DeclaredCondition, declaredRule } from './declared-rule';
import { JournalFolder } from './journal-folder';
import { NamedTimers } from './named-timers';
import { readTrigger, TimeCondition } from './time-condition';

const MOST_DECLARED_RULES = 20_000;
const MOST_STATES = 1000;
const LARGEST_STATE = 64 * 1024;
const FORMAT = 1;

/** One rule that a declaration asks for. */
interface Wanted {
  readonly declaration: Declaration;
  readonly key: string;
  readonly object?: HouseObject;
  readonly create: () => DeclaredCondition;
}

/** What one callback file has declared: its rules, timers and state. They go on while the file is away. */
export class Automation implements Participant {
  readonly timers: NamedTimers;
  private declarations: readonly Declaration[] = [];
  private conditions = new Map<string, DeclaredCondition>();
  /** JSON texts. One that is no longer declared stays until its room is needed. */
  private readonly states = new Map<string, string>();
  /** The states that were read while they had no value, so that what they hold may rest on their initial one. */
  private readonly guessed = new Set<string>();
  private readonly folders: Record<'file' | 'rule' | 'state', JournalFolder>;
  private hasBegun = false;

  constructor(
    private readonly name: string,
    private readonly engine: Engine,
    private readonly calls: CallQueue,
  ) {
    const folder = (kind: string): JournalFolder => new JournalFolder(engine.journalState, name, kind);
    const { file, state } = (this.folders = { file: folder('file'), rule: folder('rule'), state: folder('state') });
    this.timers = new NamedTimers(engine.house, folder('timer'), calls);
    for (const key of state.keys()) this.states.set(key, JSON.stringify(state.get(key)));
    const { format, declarations } = asEntry(file.get('declarations')) ?? {};
    if (format === FORMAT && Array.isArray(declarations))
      this.declare(declarations as Declaration[], { skipsFaults: true });
    engine.join(this);
  }

  get isEmpty(): boolean {
    return this.declarations.length === 0;
  }

  /** Takes the place of what was declared before. A fault changes nothing, unless it is logged and skipped. */
  declare(declarations: readonly Declaration[], { skipsFaults = false } = {}): void {
    const { engine, folders } = this;
    const wanted = this.read(declarations, skipsFaults ? (error) => this.report(error) : undefined);
    if (declarations.length === 0 && this.isEmpty) return;
    this.declarations = declarations;
    const saved = { format: FORMAT, declarations };
    if (this.isEmpty) folders.file.delete('declarations');
    else if (JSON.stringify(folders.file.get('declarations')) !== JSON.stringify(saved))
      folders.file.set('declarations', saved);
    engine.turn(() => {
      this.timers.declare(declarations.filter(({ kind }) => kind === 'timer'));
      this.adopt(wanted);
      engine.rules.apply(engine.config.rules, new Set());
      if (this.hasBegun) this.beginConditions();
    });
  }

  /** What is wrong with them, without acting on any. */
  faultsOf(declarations: readonly Declaration[]): KnxError[] {
    const faults: KnxError[] = [];
    this.read(declarations, (error) => faults.push(error));
    return faults;
  }

  readState(name: string): string | undefined {
    const json = this.states.get(name);
    if (json === undefined && this.guessed.size < MOST_STATES) this.guessed.add(name);
    return json;
  }

  /** `entries` is a journal that came late, and has been merged into ours. */
  takeUp(entries: ReadonlyMap<string, Json>): void {
    const { states, guessed, folders, timers } = this;
    for (const [name, value] of folders.state.partOf(entries)) {
      const [stored, present] = [JSON.stringify(value), states.get(name)];
      if (!guessed.delete(name) && present !== undefined) continue;
      if (present !== undefined && present !== stored)
        this.engine.house.logger.warn(
          `The state ${quote(name)} goes back to its stored value: its present one was worked out without it`,
        );
      states.set(name, stored);
      folders.state.set(name, value);
    }
    for (const [key, value] of folders.rule.partOf(entries))
      this.conditions.get(key)?.recall?.(asEntry(asEntry(value)?.state));
    timers.restore();
    this.calls.takeUp();
    if (!this.hasBegun) return;
    timers.begin();
    this.beginConditions();
  }

  writeState(name: string, json: string): void {
    const { states, folders, declarations } = this;
    if (states.get(name) === json) return;
    if (json.length > LARGEST_STATE)
      throw new KnxError('limit', `The state ${quote(name)} is larger than the limit of ${LARGEST_STATE / 1024} kB`);
    const value = JSON.parse(json) as Json;
    if (!states.has(name) && states.size >= MOST_STATES) {
      const unused = [...states.keys()].find(
        (key) => !declarations.some(({ kind, subject }) => kind === 'state' && subject === key),
      );
      if (unused === undefined) throw new KnxError('limit', `There are ${MOST_STATES} states, which is the limit`);
      states.delete(unused);
      folders.state.delete(unused);
    }
    states.set(name, json);
    folders.state.set(name, value);
  }

  configure(): void {
    this.adopt(this.read(this.declarations, (error) => this.report(error)));
  }

  begin(): void {
    if (!this.hasBegun) this.timers.begin();
    this.hasBegun = true;
    this.beginConditions();
  }

  pending(id?: string): PendingAction[] {
    return id === undefined ? this.timers.pending() : [];
  }

  stop(): void {
    this.timers.suspend();
    for (const condition of this.conditions.values()) condition.suspend();
  }

  private beginConditions(): void {
    for (const condition of this.conditions.values()) condition.begin();
  }

  private report(error: KnxError): void {
    this.engine.house.logger.error(`Left out: ${reasonOf(error)}`);
  }

  private read(declarations: readonly Declaration[], onFault?: (error: KnxError) => void): Wanted[] {
    let count = 0;
    return declarations.flatMap((declaration) => {
      try {
        const wanted = this.readOne(declaration);
        if ((count += wanted.length) <= MOST_DECLARED_RULES) return wanted;
        throw new KnxError('limit', `The file declares more than the limit of ${MOST_DECLARED_RULES} rules`);
      } catch (cause) {
        const { code, problem, hint } = cause instanceof KnxError ? cause : new KnxError('value', reasonOf(cause));
        const error = new KnxError(code, problem, { hint, place: declaration.place });
        if (!onFault) throw error;
        onFault(error);
        return [];
      }
    });
  }

  private readOne(declaration: Declaration): Wanted[] {
    const { engine, folders } = this;
    const { kind, subject, options } = declaration;
    if (kind === 'timer' || kind === 'state') return [];
    if (kind !== 'on') {
      const { key } = declaration;
      const trigger = readTrigger(declaration, engine);
      return [
        { declaration, key, create: () => new TimeCondition(trigger, engine.house, () => folders.rule.memory(key)) },
      ];
    }
    const targets = [subject].flat();
    if (targets.length === 0) throw new KnxError('value', 'The list of objects is empty');
    return Array.from(new Set(targets.flatMap((target: Json) => this.select(target))), (object) => {
      const key = `${declaration.key} ${object.id}`;
      const filter = readChangeFilter(options, object);
      return {
        declaration,
        key,
        object,
        create: () => new ChangeCondition(object, filter, engine.house, folders.rule.memory(key)),
      };
    });
  }

  private select(target: Json): HouseObject[] {
    const { objects } = this.engine;
    const exact = typeof target === 'string' ? objects.find(target) : undefined;
    if (exact) return [exact];
    const { source, flags } = asEntry(target) ?? {};
    const expression = typeof source === 'string' && typeof flags === 'string' ? new RegExp(source, flags) : undefined;
    const ids = objects.all.map(({ id }) => id);
    if (typeof target !== 'string' && !expression)
      throw new KnxError('value', `${JSON.stringify(target)} is neither an id nor a pattern`);
    const found = expression ? ids.filter((id) => id.search(expression) >= 0) : matchIds(target as string, ids);
    if (found.length === 0) throw noMatch(expression?.source ?? (target as string), ids);
    return found.map((id) => objects.get(id));
  }

  /** A condition that is still wanted goes on undisturbed. The engine's rules follow with their next `apply`. */
  private adopt(wanted: readonly Wanted[]): void {
    const { engine, folders, name, conditions: old } = this;
    const perPlace = new Map<string, number>();
    for (const { declaration } of wanted)
      perPlace.set(shortPlace(declaration), (perPlace.get(shortPlace(declaration)) ?? 0) + 1);
    const rules = new Map<string, RulePlan>();
    this.conditions = new Map();
    for (const { declaration, key, object, create } of wanted) {
      const known = old.get(key);
      const condition = known && known.object === object ? known : create();
      this.conditions.set(key, condition);
      const place = shortPlace(declaration);
      const stem = [
        name === DEFAULT_COMMUNICATOR_NAME ? [] : name,
        place,
        perPlace.get(place) === 1 ? [] : (object?.id ?? []),
      ]
        .flat()
        .join(':');
      let id = stem;
      for (let count = 2; rules.has(id) || engine.config.rules.has(id); count++) id = `${stem}#${count}`;
      const rule = declaredRule(id, key, condition, (cause, event) => {
        const args: Record<string, string> = object ? { objectId: object.id } : {};
        this.calls.post({ name: place, args, event, handler: declaration.key }, cause, { isKept: condition.isRare });
      });
      rules.set(id, rule);
    }
    for (const [key, condition] of old) if (this.conditions.get(key) !== condition) condition.suspend();
    for (const key of folders.rule.keys()) if (!this.conditions.has(key)) folders.rule.delete(key);
    engine.rules.declared.set(name, rules);
  }
}
