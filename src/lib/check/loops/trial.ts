import { LIMITS } from '../../base/limits';
import { silentLogger } from '../../log/logger';
import { TimeZone } from '../../time/time-zone';
import { VirtualClock } from '../../time/virtual-clock';
import { createBus } from '../../bus/create-bus';
import { BusHub } from '../../bus/hub';
import { nodesOf, rulesControlledBy } from '../../config/facts';
import type { Datum } from '../../datapoints/datapoint-type';
import type { Cause, Firing } from '../../engine/cause';
import { Engine } from '../../engine/engine';
import type { HouseConfig } from '../../engine/grammar';
import type { HouseObject } from '../../engine/objects/house-object';

/** How many combinations of values the rules are started from. */
const ROUNDS = 12;
const MOST_VALUES = 8;
/** A counter that runs away ends at its type's limit, long before the engine would step in. */
const MOST_RETURNS_OF_A_RULE = 100;
/** Keeps the time linear where every write sets all the rules off. */
const STEPS_FOR_EACH_RULE = 5000;

/** Plays a miniature house from several states, and returns the rules of a loop that does not settle. */
export function findLoopingRules(config: HouseConfig): string[] | undefined {
  const engine = sealedEngine(config);
  const values = valuesToTry(engine);
  const plans = [...config.rules.values()];
  const triggers = new Set(plans.flatMap((rule) => rule.triggers));
  const [started, evaluated] = [rulesControlledBy(plans, 'start'), rulesControlledBy(plans, 'evaluate')];
  const watch = new LoopWatch();
  engine.onFiring((firing) => {
    watch.hear(firing);
    if (watch.loop) engine.stop();
  });

  const stimuli: ((cause: Cause) => void)[] = [];
  for (const [object, data] of values) {
    for (const datum of triggers.has(object.id) ? data : []) stimuli.push((cause) => object.set(datum, cause));
  }
  const rules = engine.rules.all;
  for (const rule of rules) {
    if (evaluated.has(rule.id)) stimuli.push((cause) => rule.evaluate(cause));
    for (const result of started.has(rule.id) ? [true, false] : [])
      stimuli.push((cause) => rule.startLists(result, cause));
  }

  const budget = STEPS_FOR_EACH_RULE * plans.length + LIMITS.undelayedRuleFirings ** 2;
  let seed = 1;
  const pick = (count: number): number => (seed = (seed * 48271) % 0x7fffffff) % count;
  for (let round = 0; round < ROUNDS; round++) {
    // The first round starts with the conditions true, and the others anywhere.
    for (const [object, data] of values) object.preset(data[round === 0 ? 0 : pick(data.length)] ?? object.type.zero);
    for (const rule of rules) {
      rule.isActive = rule.config.active;
      rule.initialise({ kind: 'start' }, { again: true, withList: false });
    }
    for (const stimulus of round % 2 === 0 ? stimuli : stimuli.toReversed()) {
      watch.returns = 0;
      engine.turn(() => stimulus({ kind: 'start' }));
      if (watch.loop || watch.steps > budget) return watch.loop;
    }
  }
  return undefined;
}

class LoopWatch {
  loop: string[] | undefined;
  /** Firings since the last stimulus that their own rule has caused. */
  returns = 0;
  steps = 0;

  hear(firing: Firing): void {
    if (this.loop) return;
    const chain: string[] = [];
    for (let link: Cause = firing; link.kind === 'rule' || link.kind === 'change'; link = link.cause) {
      if (link.kind === 'rule') chain.push(link.rule);
    }
    this.steps += chain.length;
    const repeats = chain.filter((rule) => rule === firing.rule).length - 1;
    if (repeats > 0) this.returns += 1;
    const isStopped = Math.max(chain.length, this.returns) >= LIMITS.undelayedRuleFirings - 1;
    if (!isStopped && repeats < MOST_RETURNS_OF_A_RULE) return;
    this.loop = [...new Set(repeats > 0 ? chain.slice(0, chain.lastIndexOf(firing.rule)) : chain)];
  }
}

/** Its clock stands still, its bus is never opened, and a miniature has no action that could reach an effect. */
function sealedEngine(config: HouseConfig): Engine {
  const parts = { clock: new VirtualClock(0, TimeZone.system()), logger: silentLogger };
  const refuse = (): never => {
    throw new Error('A check runs nothing');
  };
  return new Engine(config, {
    ...parts,
    oneShot: true,
    bus: new BusHub(createBus({ url: 'virtual:' }, parts), parts.clock).tap(),
    store: { saved: () => undefined, save: refuse, record: refuse },
    effects: {
      runCommand: refuse,
      sendMail: refuse,
      sendSms: refuse,
      request: refuse,
      sendToPort: refuse,
      createScript: refuse,
    },
  });
}

/** For each object: the values that conditions compare it with and their neighbours, then two of its type. */
function valuesToTry({ objects, config }: Engine): Map<HouseObject, Datum[]> {
  const found = new Map(objects.all.map((object) => [object, new Set<Datum>()]));
  const add = (object: HouseObject, make: () => Datum): void => {
    try {
      found.get(object)?.add(make());
    } catch {
      // It lies outside the type's range.
    }
  };
  const nodes = [...config.rules.values()].flatMap(nodesOf);
  for (const { id, operator, value } of nodes.flatMap(({ facts }) => facts.compares ?? [])) {
    if (!value) continue;
    const object = objects.get(id);
    const { type } = object;
    if (['eq', 'lte', 'gte'].includes(operator)) add(object, () => object.parse(value.text));
    for (const step of type.kind === 'number' ? (operator.startsWith('lt') ? [-1, 1] : [1, -1]) : []) {
      add(object, () => type.fromNumber(type.toNumber(object.parse(value.text)) + step));
    }
  }
  for (const object of objects.all) {
    for (const text of object.type.choices ?? [object.type.example]) add(object, () => object.parse(text));
    add(object, () => object.type.zero);
  }
  return new Map(Array.from(found, ([object, data]) => [object, [...data].slice(0, MOST_VALUES)]));
}
