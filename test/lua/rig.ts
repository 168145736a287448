import { onTestFinished } from 'vitest';
import { SystemClock } from '../../src/lib/time/system-clock';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { loadLua } from '../../src/lib/lua/lua';
import { recordingLogger } from '../support/log';

export const START = Date.parse('2027-03-09T06:30:00+01:00');

/** A Lua runtime in a house where `values` are known, and any other object must be asked for. */
export async function luaRig({ real = false, dry = false, limits = {}, values = {} } = {}) {
  const clock = real ? new SystemClock() : new VirtualClock(START, TimeZone.named('Europe/Paris'));
  const { logger, lines } = recordingLogger();
  const effects = [];
  const lua = await loadLua({ clock, logger, limits, dryRun: dry ? (effect) => effects.push(effect) : undefined });
  onTestFinished(() => lua.close());
  const [asked, sent] = [[], []];
  const host = {
    read(id, then) {
      if (id === 'nope') throw new Error('There is no object "nope"');
      if (id in values) then(values[id]);
      else asked.push(then);
    },
    write(id, text) {
      if (id === 'nope') throw new Error('There is no object "nope"');
      values[id] = text;
    },
    sendToPort: (port, data) => sent.push([port, Buffer.from(data).toString('hex')]),
    isExceptionDay: (instant) => new Date(instant).getUTCDate() === 25,
  };
  const create = (source) => lua.createScript(source, 'rule "r"');
  /** `outcome` is the result, or the message of the error, once the run has ended. */
  const start = (script) => {
    const run = { outcome: undefined, cancel: undefined, ended: undefined };
    run.ended = new Promise((resolve) => {
      const started = (typeof script === 'string' ? create(script) : script).run(host, (outcome) => {
        resolve((run.outcome = 'error' in outcome ? outcome.error.message : outcome.result));
      });
      run.cancel = () => started.cancel();
    });
    return run;
  };
  return { lua, clock, lines, effects, values, asked, sent, host, create, start };
}
