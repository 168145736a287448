import { KnxError } from '../base/errors';
import type { Call } from '../engine/callbacks/call';
import type { Engine } from '../engine/engine';
import { type Context, listOf, number, type Operation, text } from './operation';

export interface AttachInput {
  /** The communicator's name. */
  readonly name: string;
  /** Where it listens. */
  readonly port: number;
}

/** What the engine sends to a communicator that is attached. */
export type CommunicatorMessage = { readonly call: Call } | { readonly problem: string };

function hostOf({ caller }: Context): string {
  return caller.name.replace(/:\d+$/, '');
}

/** The ioport of that name leads to the caller, who would get these calls anyway. */
function isPeerOfPort(context: Context, name: string): boolean {
  const ioport = context.engine.config.services.ioports.get(name);
  return ioport?.type === 'tcp' && ioport.host === hostOf(context);
}

export function servesPort({ config }: Engine, name: string, port: number): boolean {
  const ioport = config.services.ioports.get(name);
  return ioport?.type === 'tcp' && ioport.port === port;
}

function access(context: Context, { name }: { readonly name: string }): { trusted: string } | undefined {
  return isPeerOfPort(context, name) ? undefined : { trusted: 'Running callbacks' };
}

/** From now on a communicator gets its calls on this connection. False if the engine has none for it. */
export const attach: Operation<AttachInput, boolean> = {
  access,
  input: { name: text, port: number },
  run(context, { name, port }) {
    const { engine, caller } = context;
    const { connection } = caller;
    if (!connection) throw new KnxError('unsupported', 'A communicator needs a connection that lasts');
    if (!servesPort(engine, name, port)) return false;
    const send = (message: CommunicatorMessage): void => connection.send('callback', message);
    const detach = engine.communicators.attach(name, {
      address: `${hostOf(context)}:${port}`,
      servesPort: true,
      receive: (call) => send({ call }),
      notice: (problem) => send({ problem }),
    });
    connection.onClose(detach);
    return true;
  },
};

export const callsDone: Operation<{ readonly name: string; readonly ids: readonly string[] }, undefined> = {
  access,
  input: { name: text, ids: listOf(text) },
  run({ engine }, { name, ids }) {
    for (const id of ids) engine.communicators.done(name, id);
    return undefined;
  },
};
