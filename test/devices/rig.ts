import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { Telegram } from '../../src/lib/bus/bus';
import { createBus } from '../../src/lib/bus/create-bus';
import { BusHub } from '../../src/lib/bus/hub';
import { ETS, FunctionalBlock, Stack } from '../../src/lib/devices/api';
import { attachDevices } from '../../src/lib/devices/extension';
import { recordingLogger } from '../support/log';
import { telegram, textOf } from '../support/telegrams';

/** A block class from its datapoints and a function that stands for its `init`. */
export function blockOf(definitions, init?: (block) => unknown) {
  return class extends FunctionalBlock {
    dp = this.datapoints(definitions);
    override init() {
      return init?.(this);
    }
  };
}

/** A stack with one block, named `b`. */
export function deviceOf(definitions, { links = {}, init = undefined, address = '1.2.3' } = {}) {
  const stack = new Stack({ name: 'test', individualAddress: address });
  const ets = new ETS(stack);
  const block = ets.register(blockOf(definitions, init), { name: 'b', links });
  return { stack, ets, block, dp: block.dp };
}

export function virtualHub({ from = '2027-03-01 12:00', zone = 'Europe/Paris' } = {}) {
  const timeZone = TimeZone.named(zone);
  const clock = new VirtualClock(timeZone.parse(from), timeZone);
  const { logger, lines } = recordingLogger('notice');
  const hub = new BusHub(createBus({ url: 'virtual:' }, { clock, logger }), clock);
  const telegrams: Telegram[] = [];
  hub.watch((each, direction) => direction === 'out' && telegrams.push(each));
  return {
    clock,
    hub,
    logger,
    lines,
    telegrams,
    sent: () => telegrams.splice(0).map(textOf),
    hear(text: string, source = 0x1101) {
      hub.inject(telegram(text, source));
      clock.advance(0);
    },
  };
}

/** Starts devices synchronously, and shows their traffic byte by byte. */
export function run(stacks: Stack | Stack[], options = {}) {
  const house = virtualHub(options);
  const devices = attachDevices([stacks].flat(), house);
  house.hub.open();
  house.clock.advance(0);
  return { ...house, devices };
}
