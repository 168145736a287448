import { KnxError, quote } from '../base/errors';
import { parseGroupAddress } from '../datapoints/address';
import { datapointType } from '../datapoints/registry';
import { parseLoosely } from '../datapoints/values';
import {
  type ObjectReport,
  type PendingAction,
  reportObject,
  reportPending,
  reportRule,
  type RuleReport,
} from '../engine/reports';
import type { Trigger } from '../rleibd/triggers';
import { findGroup } from '../rleibd/urls';
import type { HistoryPoint } from '../storage/storage';
import type { Attributes } from '../xml/element';
import { readAddress, writeAddress } from './bare-address';
import type { DaemonStatus, ReloadReport } from './host';
import type { Session } from './session';
import { reportTelegram, type TelegramReport } from './telegram-report';

export interface EngineStatus extends DaemonStatus {
  readonly counts: {
    readonly objects: number;
    readonly rules: number;
    readonly activeRules: number;
    readonly timers: number;
    readonly pendingActions: number;
  };
  readonly clients: readonly {
    readonly name: string;
    readonly since: number;
    readonly trusted: boolean;
    readonly subscribed: boolean;
  }[];
}

/** What `<query name="…">` can ask. Each gets the element's attributes, and its result goes back as JSON. */
export const QUERIES = {
  status(_: Attributes, { protocol }: Session): EngineStatus {
    const { engine, host, sessions, subscribers } = protocol;
    const rules = engine.rules.all;
    return {
      ...host.status(),
      counts: {
        objects: engine.objects.size,
        rules: rules.length,
        activeRules: rules.filter(({ isActive }) => isActive).length,
        timers: rules.flatMap(({ scope }) => scope.timers).filter(({ behaviour }) => behaviour.nextRun?.()).length,
        pendingActions: engine.pendingRuns.length + engine.pendingGroupWork().length,
      },
      clients: [...sessions].map((session) => ({
        name: session.peer.name,
        since: session.since,
        trusted: session.isTrusted,
        subscribed: subscribers.has(session) || session.stopTelegrams !== undefined,
      })),
    };
  },

  why: ({ id = '' }: Attributes, { protocol }: Session): ObjectReport => reportObject(protocol.engine, id),

  'why-rule': ({ id = '' }: Attributes, { protocol }: Session): RuleReport => reportRule(protocol.engine, id),

  pending: (_: Attributes, { protocol }: Session): PendingAction[] => reportPending(protocol.engine),

  triggers({ id }: Attributes, { protocol }: Session): readonly Trigger[] {
    const { groups } = protocol.engine;
    const wanted = id === undefined ? undefined : findGroup(groups, id).id;
    return groups.triggers.all.filter(({ object }) => object === (wanted ?? object));
  },

  'trigger-add'({ id = '', cmd = '', trigger }: Attributes, session: Session): Trigger {
    session.requireTrust('Adding a trigger');
    const { groups } = session.protocol.engine;
    return groups.triggers.add(findGroup(groups, id), cmd, trigger || undefined);
  },

  'trigger-remove'({ trigger = '' }: Attributes, session: Session): Trigger {
    session.requireTrust('Removing a trigger');
    return session.protocol.engine.groups.triggers.remove(trigger);
  },

  history({ id = '', since, until, limit }: Attributes, { protocol }: Session): Promise<HistoryPoint[]> {
    return protocol.host.history(id, { since: numberIn(since), until: numberIn(until), limit: numberIn(limit) });
  },

  reload(_: Attributes, session: Session): Promise<ReloadReport> {
    session.requireTrust('Reloading the configuration');
    return session.protocol.host.reload();
  },

  async save({ file }: Attributes, session: Session): Promise<{ file: string }> {
    session.requireTrust('Saving the configuration');
    return { file: await session.protocol.host.save(file, { orSource: true }) };
  },

  async 'read-address'({ address = '' }: Attributes, { protocol }: Session): Promise<TelegramReport> {
    return reportTelegram(await readAddress(protocol.host, parseGroupAddress(address)), 'in', protocol.engine);
  },

  'write-address'({ address = '', type: typeId = '', value = '' }: Attributes, { protocol }: Session): Promise<void> {
    const { clock } = protocol.engine;
    const type = datapointType(typeId);
    const datum = parseLoosely(type, value, () => clock.zone.localTime(clock.now()));
    return writeAddress(protocol.host, parseGroupAddress(address), type.encode(datum));
  },
};

export type QueryName = keyof typeof QUERIES;
export type QueryResult<Name extends QueryName> = Awaited<ReturnType<(typeof QUERIES)[Name]>>;

function numberIn(text: string | undefined): number | undefined {
  if (text && !Number.isFinite(Number(text))) throw new KnxError('value', `${quote(text)} is not a number`);
  return text ? Number(text) : undefined;
}
