// Puts a weather station that knows nothing of KNX on the bus. Its software writes a file such as
// { "temperature": 12.5, "humidity": 60, "wind": 4.2 }, which WEATHER_FILE names.
// Without that variable it makes the weather up, so that you can try it.
import { readFile } from 'node:fs/promises';
import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';

/** The alarm ends only when the wind is this many m/s below the limit, so that gusts do not rattle the blinds. */
const CALM_MARGIN = 5;

interface Weather {
  temperature: number;
  humidity: number;
  wind: number;
}

class WeatherStation extends FunctionalBlock<{ file?: string }> {
  dp = this.datapoints({
    temperature: { access: 'output', type: '9.001' },
    humidity: { access: 'output', type: '9.007' },
    wind_speed: { access: 'output', type: '9.005' },
    wind_alarm: { access: 'output', type: '1.005', default: 'No alarm', priority: 'urgent' },
    wind_speed_limit: { access: 'input', type: '9.005', default: 15, flags: 'CRWU' },
    wind_alarm_enable: { access: 'input', type: '1.003', default: 'Disable', flags: 'CRWU' },
  });

  override init() {
    this.every({ minutes: 5 }, this.measure);
    this.dp.wind_speed.onChange(this.checkWind);
    this.dp.wind_speed_limit.onChange(this.checkWind);
    this.dp.wind_alarm_enable.onChange(this.checkWind);
  }

  override started() {
    return this.measure();
  }

  private async measure() {
    const { file } = this.params;
    const { temperature, humidity, wind }: Weather = file ? JSON.parse(await readFile(file, 'utf8')) : this.invent();
    this.dp.wind_speed.value = wind;
    this.dp.temperature.value = temperature;
    this.dp.humidity.value = humidity;
  }

  /** Every day is warmest at 15:00, and then has an hour of storm. */
  private invent(): Weather {
    const { hour } = this.localTime;
    const distance = Math.abs(hour - 15);
    return { temperature: 20 - distance, humidity: 50 + 2 * distance, wind: hour === 15 ? 18 : 4 };
  }

  private checkWind() {
    const { wind_speed: speed, wind_speed_limit: limit, wind_alarm: alarm, wind_alarm_enable: enable } = this.dp;
    if (speed.value === undefined) return;
    if (enable.is('Disable') || speed.value < limit.value - CALM_MARGIN) alarm.value = 'No alarm';
    else if (speed.value >= limit.value) alarm.value = 'Alarm';
  }
}

const stack = new Stack({ individualAddress: '1.2.5' });
new ETS(stack).register(WeatherStation, {
  name: 'station',
  params: { file: process.env.WEATHER_FILE },
  links: {
    temperature: '4/1/1',
    humidity: '4/1/2',
    wind_speed: '4/1/3',
    wind_alarm: '4/1/4',
    wind_speed_limit: '4/1/5',
    wind_alarm_enable: '4/1/6',
  },
});

stack.mainLoop();
