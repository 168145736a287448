import { setImmediate as nextTurn } from 'node:timers/promises';
import type { HouseConfig } from '../engine/grammar';
import type { SimulationEvent } from './events';
import type { Input, Span } from './inputs';
import { Simulation, type SimulationSetup } from './simulation';

/** A stretch of a timeline. */
export interface Batch<Event = SimulationEvent> {
  readonly events: readonly Event[];
  /** No later batch has an event before this instant. */
  readonly reached: number;
}

export type Script = Span & Omit<SimulationSetup, 'onEvent'> & { readonly inputs: readonly Input[] };

/** Few enough that Ctrl-C is heard at once and memory stays small; enough that the pauses cost nothing. */
const BATCH_SIZE = 500;

/** Runs a house through a span. It goes on only when the next batch is asked for, so its memory does not grow. */
export async function* play(config: HouseConfig, script: Script): AsyncGenerator<Batch, void> {
  let events: SimulationEvent[] = [];
  let steps = 0;
  const simulation = await Simulation.create(config, { ...script, onEvent: (event) => events.push(event) });
  const isFull = (): boolean => ++steps >= BATCH_SIZE || events.length >= BATCH_SIZE;
  const take = (reached = simulation.clock.now()): Batch => {
    const batch = { events, reached };
    [events, steps] = [[], 0];
    return batch;
  };
  async function* runUntil(end: number): AsyncGenerator<Batch, void> {
    while (!(await simulation.inside(() => simulation.runUntil(end, isFull)))) {
      yield take();
      await nextTurn();
    }
  }

  try {
    await simulation.start();
    for (const { instant, id, datum, source, address } of script.inputs) {
      yield* runUntil(instant);
      simulation.inside(() => simulation.hear(simulation.engine.objects.get(id), datum, '--set', source, address));
    }
    yield* runUntil(script.until);
    yield take(Infinity);
  } catch (error) {
    // What led up to a failure explains it.
    yield take();
    throw error;
  } finally {
    await simulation.close();
  }
}
