import type { Tap } from '../bus/hub';
import type { Clock } from '../time/clock';

/** One engine's use of the clock and the bus, which go on without it. Once it is cut, nothing wakes that engine. */
export class PowerSupply {
  readonly clock: Clock;
  private isOn = true;

  constructor(
    clock: Clock,
    readonly bus: Tap,
  ) {
    this.clock = {
      zone: clock.zone,
      now: () => clock.now(),
      steady: () => clock.steady(),
      after: (milliseconds, callback) => clock.after(milliseconds, this.whileOn(callback)),
      at: (instant, callback) => clock.at(instant, this.whileOn(callback)),
      onJump: (listener) => clock.onJump(this.whileOn(listener)),
    };
    const read = bus.read.bind(bus);
    bus.read = (address, done, options) => read(address, done && this.whileOn(done), options);
  }

  cut(): Promise<void> {
    this.isOn = false;
    return this.bus.close();
  }

  private whileOn<Values extends unknown[]>(callback: (...values: Values) => void): (...values: Values) => void {
    return (...values) => {
      if (this.isOn) callback(...values);
    };
  }
}
