import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';

/** Keeps a room at its setpoint by day, and `nightDrop` degrees below it from 22:00 to 6:00. */
class HeatingManager extends FunctionalBlock<{ nightDrop: number }> {
  dp = this.datapoints({
    temperature: { access: 'input', type: '9.001', flags: 'CWUI' },
    setpoint: { access: 'input', type: '9.001', default: 19, flags: 'CRWU' },
    heater: { access: 'output', type: '1.001' },
    hysteresis: { access: 'param', type: '9.002', default: 0.25 },
  });

  override init() {
    this.every({ minutes: 5 }, this.manage);
    this.cron({ hour: '6,22' }, this.manage);
    this.dp.setpoint.onChange(this.manage);
  }

  /** Nobody would switch the heater off. */
  override shutdown() {
    this.dp.heater.value = 'Off';
  }

  private manage() {
    const { temperature, setpoint, hysteresis, heater } = this.dp;
    if (temperature.value === undefined) return;
    const { hour } = this.localTime;
    const wanted = setpoint.value - (hour < 6 || hour >= 22 ? this.params.nightDrop : 0);
    if (temperature.value < wanted - hysteresis.value) heater.value = 'On';
    else if (temperature.value > wanted + hysteresis.value) heater.value = 'Off';
  }
}

const stack = new Stack({ individualAddress: '1.2.4' });
const ets = new ETS(stack);

ets.register(HeatingManager, {
  name: 'bathroom',
  params: { nightDrop: 2 },
  links: { temperature: '3/1/1', setpoint: '3/2/1', heater: '3/3/1' },
});
ets.register(HeatingManager, {
  name: 'study',
  params: { nightDrop: 4 },
  links: { temperature: '3/1/2', setpoint: '3/2/2', heater: '3/3/2' },
});

stack.mainLoop();
