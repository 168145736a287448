import { KnxError, quote } from '../base/errors';
import type { BusHub } from '../bus/hub';
import type { Datum } from '../datapoints/datapoint-type';
import { readBack } from '../datapoints/values';
import type { Engine } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import type { Logger } from '../log/logger';
import type { ReplayInput, ReplaySource } from '../recorder/replay-source';

interface House {
  readonly engine: Engine;
  readonly hub: BusHub;
  readonly logger: Logger;
}

/** Feeds a house's past to one simulation. */
export class Replay {
  /** The next input is not known until `load` has been awaited. */
  needsLoading = true;
  private readonly pages: AsyncIterator<readonly ReplayInput[], void>;
  private page: readonly ReplayInput[] = [];
  private position = 0;
  private readonly misfits = new Set<string>();

  constructor(
    readonly source: ReplaySource,
    private readonly house: House,
  ) {
    this.pages = source.inputs();
  }

  /** When the next input comes. */
  get nextTime(): number {
    return this.page[this.position]?.time ?? Infinity;
  }

  async load(): Promise<void> {
    let next = await this.pages.next();
    while (next.value?.length === 0) next = await this.pages.next();
    [this.page, this.position, this.needsLoading] = [next.value ?? [], 0, false];
  }

  playNext(): void {
    const { engine, hub } = this.house;
    const input = this.page[this.position++];
    this.needsLoading = this.position >= this.page.length;
    if (input?.kind === 'telegram') hub.inject(input.telegram);
    else if (input?.kind === 'port') engine.hearPort(input.port, input.data);
    else if (input) {
      const writes = input.values.flatMap(([id, text]) => this.valueFor(id, text) ?? []);
      engine.writeAll(writes, { kind: 'client', client: input.client });
    }
  }

  /** Gives the objects the values of that moment. No rule hears of it. Returns the ids of those that had changed. */
  restore(moment: 'leadIn' | 'since'): Set<string> {
    const changed = new Set<string>();
    const give = (object: HouseObject, datum: Datum | undefined, hasChanged: boolean): void => {
      if (datum !== undefined) object.preset(datum, { hasChanged });
      if (datum !== undefined && hasChanged) changed.add(object.id);
    };
    for (const state of this.source.stateAt(moment)) {
      if ('telegram' in state) {
        const { destination, payload } = state.telegram;
        for (const object of this.house.engine.objects.at(destination)) give(object, object.type.decode(payload), true);
      } else {
        const value = this.valueFor(state.id, state.text);
        if (value) give(value.object, value.datum, state.hasChanged);
      }
    }
    return changed;
  }

  /** Starts a house that was running already: its rules take their states from the values, and start no list. */
  resume(start: () => void, changed: ReadonlySet<string>): void {
    const { engine } = this.house;
    const resting = engine.rules.all.filter(({ isActive }) => isActive);
    for (const rule of resting) rule.isActive = false;
    start();
    engine.turn(() => {
      for (const rule of resting) {
        rule.isActive = true;
        const { init, triggers } = rule.config;
        if (init === 'eval' || rule.scope.timers.length > 0 || triggers.some((id) => changed.has(id)))
          rule.evaluator.baseline();
      }
    });
  }

  /** Nothing if this configuration lacks the object, or has given it a type that cannot hold the value. */
  private valueFor(id: string, text: string): { object: HouseObject; datum: Datum } | undefined {
    const object = this.house.engine.objects.find(id);
    try {
      return object && { object, datum: readBack(object.type, text) };
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
      if (!this.misfits.has(id))
        this.house.logger.warn(`Recorded values of ${quote(id)} are left out: ${error.problem}`);
      this.misfits.add(id);
      return undefined;
    }
  }
}
