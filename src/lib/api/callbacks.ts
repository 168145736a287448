import { KnxError, quote } from '../base/errors';
import type { Call } from '../engine/callbacks/call';
import type { Engine } from '../engine/engine';
import { type Context, flag, listOf, number, type Operation, optional, text } from './operation';

export interface AttachInput {
  /** The communicator's name. */
  readonly name: string;
  /** Where it listens. */
  readonly port: number;
  /** Its file has declarations. */
  readonly declares?: boolean;
}

/** What the engine sends to a communicator that is attached. */
export type CommunicatorMessage = { readonly call: Call } | { readonly problem: string };

function hostOf({ caller }: Context): string {
  return caller.name.replace(/:\d+$/, '');
}

/** An untrusted caller may too, if the ioport of that name leads to it: it would get these calls anyway. */
function mayServe(context: Context, name: string): boolean {
  const { communicators, config } = context.engine;
  const ioport = config.services.ioports.get(name);
  return (
    context.caller.isTrusted ||
    (ioport?.type === 'tcp' && ioport.host === hostOf(context) && !communicators.hasDeclarations(name))
  );
}

export function servesPort({ config }: Engine, name: string, port: number): boolean {
  const ioport = config.services.ioports.get(name);
  return ioport?.type === 'tcp' && ioport.port === port;
}

/** From now on a communicator gets its calls on this connection. False if the engine has none for it. */
export const attach: Operation<AttachInput, boolean> = {
  access: (_, { declares }) => (declares ? { trusted: 'Declaring rules, timers or state' } : undefined),
  input: { name: text, port: number, declares: optional(flag) },
  run(context, { name, port, declares }) {
    const { engine, caller } = context;
    const { connection } = caller;
    if (!connection) throw new KnxError('unsupported', 'A communicator needs a connection that lasts');
    const { communicators } = engine;
    const [address, holder] = [`${hostOf(context)}:${port}`, communicators.addressOf(name)];
    const isTaken = holder !== undefined && holder !== address;
    if (isTaken && declares) {
      throw new KnxError('refused', `The callbacks named ${quote(name)} are running already, in ${holder}`, {
        hint: 'Give this file a name of its own with -n.',
      });
    }
    const isBehindPort = servesPort(engine, name, port);
    const hasCalls = isBehindPort || declares || communicators.hasDeclarations(name);
    if (isTaken || !hasCalls || !mayServe(context, name)) return false;
    const send = (message: CommunicatorMessage): void => connection.send('callback', message);
    const detach = communicators.attach(name, {
      address,
      servesPort: isBehindPort,
      receive: (call) => send({ call }),
      notice: (problem) => send({ problem }),
    });
    connection.onClose(detach);
    return true;
  },
};

export const callsDone: Operation<{ readonly name: string; readonly ids: readonly string[] }, undefined> = {
  access: (context, { name }) => (mayServe(context, name) ? undefined : { trusted: 'Running callbacks' }),
  input: { name: text, ids: listOf(text) },
  run({ engine }, { name, ids }) {
    for (const id of ids) engine.communicators.done(name, id);
    return undefined;
  },
};
