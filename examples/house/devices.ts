// The actuators and sensors of the demo house. They answer on the addresses of linknx.xml, as real ones would.
import { ETS, FunctionalBlock, type Job, Stack } from 'knx-toolbox';

/** One channel of a switch actuator. */
class Relay extends FunctionalBlock<{ on: boolean }> {
  dp = this.datapoints({
    switch: { access: 'input', type: '1.001', flags: 'CW' },
    status: { access: 'output', type: '1.001', default: this.params.on },
  });

  override init() {
    this.dp.switch.onUpdate(({ newValue }) => (this.dp.status.value = newValue));
  }
}

class Dimmer extends FunctionalBlock {
  dp = this.datapoints({
    level: { access: 'input', type: '5.001', flags: 'CW' },
    status: { access: 'output', type: '5.001', default: 40 },
  });

  override init() {
    this.dp.level.onUpdate(({ newValue }) => (this.dp.status.value = newValue));
  }
}

/** It takes ten seconds from top to bottom, and reports where it is on the way. */
class Shutter extends FunctionalBlock {
  dp = this.datapoints({
    move: { access: 'input', type: '1.008', flags: 'CW' },
    stop: { access: 'input', type: '1.007', flags: 'CW' },
    target: { access: 'input', type: '5.001', flags: 'CW' },
    position: { access: 'output', type: '5.001', default: 0 },
  });

  private motor?: Job;

  override init() {
    this.dp.move.onUpdate(() => this.driveTo(this.dp.move.is('Down') ? 100 : 0));
    this.dp.stop.onUpdate(() => this.motor?.cancel());
    this.dp.target.onUpdate(({ newValue }) => this.driveTo(newValue));
  }

  private driveTo(target: number) {
    const { position } = this.dp;
    this.motor?.cancel();
    this.motor = this.every('2s', () => {
      position.value += Math.max(-20, Math.min(20, target - position.value));
      if (position.is(target)) this.motor?.cancel();
    });
  }
}

/** A thermostat with its valve, and the room that they warm. */
class Room extends FunctionalBlock {
  dp = this.datapoints({
    setpoint: { access: 'input', type: '9.001', default: 21 },
    outside: { access: 'input', type: '9.001', default: 8.4 },
    door: { access: 'input', type: '1.019', default: 'Closed' },
    temperature: { access: 'output', type: '9.001', default: 20.5 },
    valve: { access: 'output', type: '5.001', default: 0 },
  });

  /** Finer than what the sensor reports. */
  private air = this.dp.temperature.value;

  override init() {
    this.dp.setpoint.onChange(this.regulate);
    this.every('15s', this.warm);
  }

  private regulate() {
    const opening = 40 + 80 * (this.dp.setpoint.value - this.dp.temperature.value);
    this.dp.valve.value = Math.max(0, Math.min(100, 20 * Math.round(opening / 20)));
  }

  private warm() {
    const { outside, door, valve, temperature } = this.dp;
    const loss = (this.air - outside.value) * (door.is('Open') ? 0.01 : 0.001);
    this.air += 0.0004 * valve.value - loss;
    if (Math.abs(this.air - temperature.value) >= 0.1) temperature.value = Math.round(this.air * 10) / 10;
    this.regulate();
  }
}

/** Mild and breezy: the wind stays below the 15 m/s at which the house raises its shutter. */
class Weather extends FunctionalBlock {
  dp = this.datapoints({
    temperature: { access: 'output', type: '9.001', default: 8.4 },
    wind: { access: 'output', type: '9.005', default: 3.2 },
  });

  override init() {
    this.every('2m', this.followTheSun);
    this.every('45s', this.blow);
  }

  private followTheSun() {
    const { hour, minute } = this.localTime;
    const { temperature } = this.dp;
    const usual = 8 + 4 * Math.cos(((hour + minute / 60 - 15) * Math.PI) / 12);
    const step = Math.max(-0.1, Math.min(0.1, usual - temperature.value));
    temperature.value = Math.round((temperature.value + step) * 10) / 10;
  }

  private blow() {
    const minutes = this.now.getTime() / 60_000;
    this.dp.wind.value = Math.round(10 * (4 + 2 * Math.sin(minutes / 37) + Math.sin(minutes / 2))) / 10;
  }
}

export const actuators = new Stack({ name: 'actuators', individualAddress: '1.1.1' });
const cabinet = new ETS(actuators);
for (const [index, name] of ['hall', 'stairs', 'kitchen', 'bedroom', 'porch'].entries()) {
  const links = { switch: `1/0/${index + 1}`, status: `1/1/${index + 1}` };
  cabinet.register(Relay, { name, params: { on: name === 'kitchen' }, links });
}
cabinet.register(Dimmer, { name: 'living room', links: { level: '1/2/1', status: '1/3/1' } });
for (const [index, name] of ['terrace shutter', 'bedroom shutter'].entries()) {
  const at = (kind: number) => `2/${kind}/${index + 1}`;
  const links = { move: at(0), stop: at(1), target: at(2), position: at(3) };
  cabinet.register(Shutter, { name, links });
}

export const thermostat = new Stack({ name: 'thermostat', individualAddress: '1.1.2' });
new ETS(thermostat).register(Room, {
  name: 'heating',
  links: { setpoint: '3/0/1', outside: '3/1/0', door: '4/1/2', temperature: '3/1/1', valve: '3/2/1' },
});

export const weatherStation = new Stack({ name: 'weather station', individualAddress: '1.1.3' });
new ETS(weatherStation).register(Weather, { name: 'weather', links: { temperature: '3/1/0', wind: '4/2/1' } });
