import { KnxError } from '../base/errors';
import type { EngineStatus } from '../api/reports';
import { childOf, childrenOf, element, textOf } from '../xml/element';
import type { EngineClient } from './engine-client';

/** The little that linknx tells about itself. */
export interface LinknxStatus {
  readonly engine: 'linknx';
  readonly version: string;
  readonly features: readonly string[];
  /** As configured. Whether the link is up, it does not say. */
  readonly bus: { readonly url: string };
  readonly ioports: readonly { readonly id: string; readonly type: string }[];
  readonly counts: Omit<EngineStatus['counts'], 'pendingActions'>;
}

export type HouseStatus = (EngineStatus & { readonly engine: 'knx' }) | LinknxStatus;

function isUnsupported(error: unknown): boolean {
  return error instanceof KnxError && error.code === 'unsupported';
}

/** For `catch`, where linknx's lack of a feature is no failure. */
export function unlessUnsupported(error: unknown): undefined {
  if (!isUnsupported(error)) throw error;
  return undefined;
}

export async function readHouseStatus(client: EngineClient): Promise<HouseStatus> {
  const status = await client.query('status').catch(unlessUnsupported);
  return status ? { engine: 'knx', ...status } : readLinknxStatus(client);
}

export async function isLinknx(client: EngineClient): Promise<boolean> {
  return (await client.readElement(element('version'))).attributes.knx === undefined;
}

async function readLinknxStatus(client: EngineClient): Promise<LinknxStatus> {
  const version = await client.readElement(element('version'));
  const config = await client.readElement(element('config'));
  const status = await client.readElement(element('status'));
  const services = childOf(config, 'services');
  const rules = childrenOf(childOf(status, 'rules'), 'rule');
  return {
    engine: 'linknx',
    version: textOf(childOf(version, 'value') ?? version).trim(),
    features: childrenOf(childOf(version, 'features')).map(({ name }) => name),
    bus: { url: childOf(services, 'knxconnection')?.attributes.url ?? '' },
    ioports: childrenOf(childOf(services, 'ioports'), 'ioport').map(({ attributes: { id = '', type = 'udp' } }) => ({
      id,
      type,
    })),
    counts: {
      objects: childrenOf(childOf(config, 'objects'), 'object').length,
      rules: rules.length,
      activeRules: rules.filter(({ attributes }) => attributes.active === 'true').length,
      timers: childrenOf(childOf(status, 'timers'), 'task').length,
    },
  };
}
