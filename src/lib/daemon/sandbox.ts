import { parseBusUrls } from '../bus/bus-url';
import type { ConfigSource } from '../check/config-file';
import type { DaemonOptions } from './options';

/** A real house that is tried on the virtual bus must leave alone what that house has stored. */
export function runsAsSandbox(
  { config, device }: ConfigSource,
  { oneShot, isInteractive, bus }: DaemonOptions,
): boolean {
  const configured = config.services.bus?.url;
  if (!(oneShot === true || isInteractive === true) || bus === undefined || !isVirtual(bus)) return false;
  return configured === undefined ? device !== undefined : !isVirtual(configured);
}

function isVirtual(url: string): boolean {
  return parseBusUrls(url).every(({ kind }) => kind === 'virtual');
}
