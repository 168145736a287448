import { CallbackHost } from '../automation/callback-host';
import { CallbacksExtension } from '../automation/extension';
import { VirtualTransport } from '../automation/virtual/transport';
import { describeCall } from '../engine/callbacks/call';
import type { Engine } from '../engine/engine';
import type { Extension } from '../engine/extension';
import type { Recorder } from './events';

export interface CallbackOptions {
  readonly file: string;
  /** The NAME of the `NAMEcallback` attributes. */
  readonly name?: string;
  /** For `initializeUserScript`. */
  readonly args?: Record<string, string>;
}

/** A callback file on the virtual clock. Its calls and what it prints become events. */
export function simulatedCallbacks({ file, name, args }: CallbackOptions, engine: Engine, record: Recorder): Extension {
  const transport = new VirtualTransport(engine, {
    onCall: (call) =>
      record({ kind: 'callback', name: call.name, object: call.args.objectId, text: describeCall(call) }),
    onOutput: (stream, text) =>
      record({ kind: 'log', level: stream === 'stdout' ? 'info' : 'warn', text: text.replace(/\n$/, '') }),
  });
  return new CallbacksExtension({
    name,
    runtime: transport.runtime,
    host: ({ logger }) => CallbackHost.prepare({ file, args, transport, logger, clock: engine.clock }),
  });
}
