import { SECOND } from '../../time/duration';
import { quote } from '../../base/errors';
import type { Library, Machine, Results } from '../machine';
import type { Run } from '../run';
import type { Stack } from '../stack';

/** linknx's own functions. */
export function houseLibrary(machine: Machine): Library {
  return {
    obj: (call, run) => {
      const id = call.text(1);
      return run.wait(call, `obj(${quote(id)}) has to ask the bus, and`, (wake) => {
        run.host.read(id, (text) => wake([text]));
        return undefined;
      });
    },
    set: (call, run) => {
      const id = call.text(1);
      if (call.type(2) === 'boolean')
        throw call.badArgument(2, 'text or a number expected, got boolean; write "on" or "off"');
      const value = call.text(2);
      if (run.countEffect(call)) run.host.write(id, value);
      return [];
    },
    iosend: (call, run) => {
      const [port, data] = [call.text(1), call.bytes(2)];
      if (run.countEffect(call)) run.host.sendToPort(port, data);
      return [];
    },
    sleep: (call, run) => sleep(machine, call, run, call.number(1)),
    isException: (call, run) => {
      const instant = call.isAbsent(1) ? machine.options.clock.now() : call.number(1) * SECOND;
      if (Number.isNaN(new Date(instant).getTime())) throw call.badArgument(1, 'not a time');
      return [run.host.isExceptionDay(instant)];
    },
  };
}

/** Gives 0, as `sleep` and a command that succeeds do. */
export function sleep({ options }: Machine, call: Stack, run: Run, seconds: number): Results {
  const milliseconds = seconds > 0 ? Math.max(1, Math.round(seconds * SECOND)) : 0;
  return run.wait(
    call,
    'sleep',
    (wake) => {
      const timer = options.clock.after(milliseconds, () => wake([0]));
      return () => timer.cancel();
    },
    milliseconds > 0,
  );
}
