import type { Logger } from '../log/logger';
import type { Config } from '../config/model';
import type { RleibdSettings } from '../config/rleibd/model';
import { explain } from '../engine/cause';
import type { Participant } from '../engine/engine';
import type { House } from '../engine/house';
import type { HouseObject } from '../engine/objects/house-object';
import type { PendingAction } from '../engine/reports';
import { Commands } from './commands';
import { type Context, type Topic } from './context';
import { Group } from './group';
import { Triggers } from './triggers';
import { visit } from './urls';

/** rleibd's features in one engine. */
export class Groups implements Context, Participant {
  readonly commands: Commands;
  readonly triggers: Triggers = new Triggers(this);
  private readonly byObject = new Map<HouseObject, Group>();

  constructor(
    readonly house: House,
    private readonly logger: Logger,
    private readonly configuration: () => Config,
  ) {
    this.commands = new Commands(this, (url, visitor) => void visit(this, url, visitor));
    house.time.changes.add(() => {
      for (const { shutter } of this.byObject.values()) shutter?.save();
    });
  }

  get config(): Config {
    return this.configuration();
  }

  get settings(): RleibdSettings {
    return this.config.services.rleibd;
  }

  configure(): void {
    const { links, objects } = this.config;
    for (const [object, group] of this.byObject) {
      if (this.house.objects.find(object.id) === object) continue;
      group.end('discard');
      this.byObject.delete(object);
    }
    for (const id of links?.keys() ?? []) this.groupOf(this.house.objects.get(id));
    for (const [{ id }, group] of this.byObject) group.configure(links?.get(id));
    this.triggers.apply(objects);
  }

  /** Starts the timers that are not running yet. */
  begin(): void {
    for (const group of this.byObject.values()) group.begin();
  }

  stop(): void {
    this.commands.stop();
    for (const group of this.byObject.values()) group.end('suspend');
  }

  /** The reminders and shutter runs of one object, or of all. */
  pending(id?: string): PendingAction[] {
    const groups = [...this.byObject.values()].filter(({ object }) =>
      id === undefined ? this.config.links?.get(object.id)?.positionOf === undefined : object.id === id,
    );
    return groups.flatMap(({ object, pending }) =>
      pending.map(({ action, due, cause }) => ({
        action: id === undefined ? `${object.id}: ${action}` : action,
        due,
        because: explain(cause),
      })),
    );
  }

  groupOf(object: HouseObject): Group {
    const group = this.byObject.get(object) ?? new Group(object, this);
    this.byObject.set(object, group);
    return group;
  }

  tell(topic: Topic, message: string): void {
    this.logger.about(topic).log(this.config.logging?.topics?.[topic] ? 'info' : 'debug', message);
  }

  log(topic: Topic, level: 'info' | 'warn', message: string): void {
    this.logger.about(topic).log(level, message);
  }
}
