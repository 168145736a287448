import { KnxError } from '../base/errors';
import type { Engine } from '../engine/engine';
import type { Extension, ExtensionHouse } from '../engine/extension';
import { Groups } from './groups';

const attached = new WeakMap<Engine, Groups>();

/** Gives an engine rleibd's triggers, reminders and shutters. */
export class RleibdExtension implements Extension {
  private detach: (() => void) | undefined;

  start({ engine, logger }: Pick<ExtensionHouse, 'engine' | 'logger'>): void {
    const groups = new Groups(engine.house, logger, () => engine.config);
    attached.set(engine, groups);
    groups.configure();
    for (const owner of ['reminder', 'shutter']) engine.journalState.namespace(owner).purge();
    const leave = engine.join(groups);
    this.detach = () => {
      leave();
      groups.stop();
    };
  }

  stop(): void {
    this.detach?.();
  }
}

export function groupsOf(engine: Engine): Groups {
  const groups = attached.get(engine);
  if (groups) return groups;
  throw new KnxError('unsupported', "This engine runs without rleibd's triggers, reminders and shutters");
}
