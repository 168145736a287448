import { KnxError, quote } from '../base/errors';
import { CONFIG_SECTIONS, ConfigExport } from '../config/export';
import { readLooseActions } from '../config/read-rule';
import { parseActions } from '../client/actions';
import type { ObjectDescription, Performer } from '../client/backend';
import type { Origin } from '../client/engine-client';
import { formatGroupAddress } from '../datapoints/address';
import type { Datum, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import { callbackCause, type Cause } from '../engine/cause';
import type { Engine } from '../engine/engine';
import { andThen, type Eventually, Later, toPromise } from '../engine/eventually';
import { GRAMMAR } from '../engine/grammar';
import type { ProtocolHost } from '../protocol/host';
import { element } from '../xml/element';

/** The operations, on an engine in this process. They give a promise only where the engine has to wait. */
export class EnginePerformer implements Performer {
  /** `host` loads Lua for an action that needs it. */
  constructor(
    private readonly engine: Engine,
    private readonly host?: Pick<ProtocolHost, 'prepare'>,
  ) {}

  describe(id: string): ObjectDescription {
    const { caption, address, type, flags, xml } = this.engine.objects.get(id).config;
    const gad = address === undefined ? '' : formatGroupAddress(address);
    return { id, caption, gad, type: type.id, unit: type.unit, flags: flags.text, attributes: { ...xml.attributes } };
  }

  ids(): string[] {
    return this.engine.objects.all.map(({ id }) => id);
  }

  read(ids: readonly string[], fresh: boolean): Value[] | Promise<Value[]> {
    const objects = ids.map((id) => this.engine.objects.get(id));
    return promiseIfLater(andThen(this.engine.whenKnown(objects, { fresh }), () => objects.map(({ value }) => value)));
  }

  write(id: string, value: Value | Date, origin: Origin): Value {
    const { objects, clock } = this.engine;
    const object = objects.get(id);
    let datum: Datum;
    try {
      datum = fromValue(object.type, value, () => clock.zone.localTime(clock.now()));
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
      throw new KnxError(error.code, `${id}: ${error.problem}`, { hint: error.hint });
    }
    this.engine.write(object, datum, this.causeOf(origin));
    return object.type.toValue(datum);
  }

  execute(xml: string, origin: Origin): undefined | Promise<undefined> {
    const { engine } = this;
    const all = parseActions(xml, 'the action');
    const stray = all.find(({ name }) => name !== 'action' && name !== 'rule-actions');
    if (stray) throw new KnxError('usage', `<${stray.name}> is neither an <action> nor <rule-actions>`);
    const lists = all
      .filter(({ name }) => name === 'rule-actions')
      .map(({ attributes: { id = '', list = '' } }) => {
        if (list === 'true' || list === 'false') return { rule: engine.rules.get(id), result: list === 'true' };
        throw new KnxError('usage', `list must be true or false, not ${quote(list)}`);
      });
    const actions = all.filter(({ name }) => name === 'action');
    const loose = readLooseActions(element('execute', {}, actions), GRAMMAR, engine.config);
    const cause = this.causeOf(origin);
    const run = (): undefined | Promise<undefined> => {
      engine.turn(() => {
        for (const { rule, result } of lists) rule.startLists(result, cause);
      });
      return promiseIfLater(engine.execute(loose, cause));
    };
    return this.host?.prepare(loose.references)?.then(run) ?? run();
  }

  config(): string {
    const exported = new ConfigExport(this.engine.config);
    const options = { secrets: true, isActive: ({ id }: { id: string }) => this.engine.rules.get(id).isActive };
    return `<config>${CONFIG_SECTIONS.map((name) => exported.section(name, options)).join('')}</config>`;
  }

  waitUntilReady(): undefined {
    return undefined;
  }

  private causeOf({ callback, trigger }: Origin): Cause {
    if (callback === undefined) return { kind: 'client', client: 'the callback file' };
    return callbackCause(callback, trigger === undefined ? undefined : this.engine.objects.find(trigger));
  }
}

function promiseIfLater<T>(value: Eventually<T>): T | Promise<T> {
  return value instanceof Later ? toPromise(value) : value;
}
