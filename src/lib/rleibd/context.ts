import type { Timer } from '../time/clock';
import type { RleibdSettings } from '../config/rleibd/model';
import type { Cause } from '../engine/cause';
import type { House } from '../engine/house';
import type { HouseObject } from '../engine/objects/house-object';
import type { Commands } from './commands';
import type { Group } from './group';

/** rleibd's log topics, and one for `logvalues` and mismatches. */
export type Topic =
  | 'write'
  | 'controls'
  | 'script'
  | 'trigger'
  | 'namedTrigger'
  | 'reminder'
  | 'shutter'
  | 'invalidates'
  | 'asker'
  | 'values';

/** What the parts of rleibd's features share. */
export interface Context {
  readonly house: House;
  readonly settings: RleibdSettings;
  readonly commands: Commands;
  groupOf(object: HouseObject): Group;
  /** Everyday events. They show at `info` if `<logging>` names their topic, and otherwise only at `debug`. */
  tell(topic: Topic, message: string): void;
  log(topic: Topic, level: 'info' | 'warn', message: string): void;
}

/** Something that is going to happen, for `knx why`. */
export interface Pending {
  readonly action: string;
  readonly due: number;
  readonly cause: Cause;
}

/** A timer that a command which does one thing has to wait for, as it does for a delayed action. */
export function awaitedTimer({ clock, runner }: House, milliseconds: number, callback: () => void): Timer {
  let isOpen = true;
  const close = (): void => {
    if (isOpen) runner.count(-1);
    isOpen = false;
    timer.cancel();
  };
  runner.count(1);
  const timer = clock.after(milliseconds, () => {
    close();
    callback();
  });
  return { cancel: close };
}
