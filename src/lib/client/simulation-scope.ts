import { AsyncLocalStorage } from 'node:async_hooks';
import os from 'node:os';
import { isLoopback, parseHostAndPort } from '../base/endpoint';
import { KnxError } from '../base/errors';
import type { Transport } from './transport';

/** What holds for all code that a simulation sets going. None of its clients may reach a real engine. */
export interface SimulationScope {
  /** The way to its own engine, if it has one. */
  readonly open?: Transport['open'];
}

const SCOPES = Symbol.for('knx-toolbox.simulation-scopes.1');

/** A file may import another copy of this module than the one that runs it. */
export const simulationScopes: AsyncLocalStorage<SimulationScope> = ((
  globalThis as { [SCOPES]?: AsyncLocalStorage<SimulationScope> }
)[SCOPES] ??= new AsyncLocalStorage());

/** If it is made or opened in a simulation, it leads to the simulated engine or nowhere. */
export function confinedToSimulation(real: Transport): Transport {
  const { name } = real;
  const home = simulationScopes.getStore();
  return {
    name,
    async open(listener) {
      const scope = home ?? simulationScopes.getStore();
      if (!scope) return real.open(listener);
      if (scope.open && meansOwnEngine(name)) return scope.open(listener);
      throw outOfReach(name);
    },
  };
}

/** Whether a transport's name is an address on this machine. */
export function meansOwnEngine(name: string): boolean {
  if (name.startsWith('unix:')) return true;
  const { host } = parseHostAndPort(/^\w+:\/\//.test(name) ? new URL(name).host : name, { host: name, port: 0 });
  return isLoopback(host) || host.toLowerCase() === os.hostname().toLowerCase();
}

export function outOfReach(name: string): KnxError {
  return new KnxError('connection', `A simulation does not connect to the engine at ${name}`, {
    hint: 'In a callback file, new Linknx() is the simulated house.',
  });
}
