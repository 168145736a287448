import type { Literal } from '../../config/model';
import type { ActionBehaviour } from './action';
import type { ActionRun } from './action-run';
import type { ActionKind } from '../grammar';
import type { HouseObject } from '../objects/house-object';

class SetValue implements ActionBehaviour {
  constructor(
    private readonly object: HouseObject,
    private readonly value: Literal,
    private readonly force: boolean,
  ) {}

  describe(): string {
    return `set ${this.object.id} to ${this.value.text}`;
  }

  perform(run: ActionRun): void {
    this.object.set(this.object.resolve(this.value), run.cause, this.force);
  }
}

export const setValue: ActionKind = {
  type: 'set-value',
  read(tag, reader) {
    const id = reader.target(tag, 'id');
    const value = reader.literal(tag, id);
    const force = tag.flag('force');
    return ({ house }) => new SetValue(house.objects.get(id), value, force);
  },
};
