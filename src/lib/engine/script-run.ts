import { KnxError, reasonOf } from '../base/errors';
import { afterDelay, type Cause } from './cause';
import type { Script, ScriptHost, ScriptOutcome } from './effects';
import { whenDone } from './eventually';
import type { HouseObject } from './objects/house-object';
import type { Scope } from './rules/scope';

/** A Lua script that lives as long as its scope. */
export function createScript(scope: Scope, source: string): Script {
  const script = scope.house.effects.createScript(source, scope.name, scope.owner.rule);
  scope.onClose(() => script.dispose());
  return script;
}

/** Runs it once. `blame` gives the cause of what it sets, or nothing if that would carry a loop on. */
export function runScript(
  script: Script,
  scope: Scope,
  blame: () => Cause | undefined,
  done: (outcome: ScriptOutcome) => void,
): { cancel(): void } {
  const { objects, runner, clock, effects, faults, calendar } = scope.house;
  const startedAt = clock.steady();
  const read = new Set<HouseObject>();
  let hasWaited = false;
  const host: ScriptHost = {
    read: (id, then) => {
      const object = objects.get(id);
      read.add(object);
      whenDone(object.whenKnown(), () => then(object.text));
    },
    write: (id, text) => {
      const object = objects.get(id);
      const datum = object.parse(text);
      const cause = blame();
      if (!cause) throw new KnxError('limit', 'it is part of a loop');
      const delayed = hasWaited ? afterDelay(clock.steady() - startedAt, cause) : cause;
      runner.turn(() => objects.stored.computeFrom(read, () => object.set(datum, delayed)));
    },
    sendToPort: (port, data) => {
      effects.sendToPort(port, data, scope.owner.rule)?.catch((error: unknown) => {
        faults.report(`ioport ${port}`, `${scope.name}: iosend failed: ${reasonOf(error)}`);
      });
    },
    isExceptionDay: (instant) => calendar.isExceptionDay(clock.zone.localTime(instant)),
  };
  const run = script.run(host, (outcome) => runner.turn(() => done(outcome)));
  hasWaited = true;
  return run;
}
