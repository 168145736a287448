import path from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { createDevice } from '../../src/lib/devices/skeleton';
import { scratchFolder } from '../support/scratch';

/** A line that ends in a comment must get an error that holds the comment; no other may get one. */
const PROBE = `
import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const same = <A, B>(_verdict: Same<A, B>) => {};

class Station extends FunctionalBlock<{ height: number }> {
  dp = this.datapoints({
    temperature: { access: 'output', type: '9.001', default: 19 },
    wind: { access: 'output', type: '9.005' },
    alarm: { access: 'output', type: '1.005', default: 'No alarm' },
    mode: { access: 'input', type: '20.102', default: 'comfort' },
    time: { access: 'output', type: '10.001' },
  });

  override init() {
    const { temperature, wind, alarm, mode, time } = this.dp;
    same<typeof this.dp.temperature.value, number>(true);
    same<typeof wind.value, number | undefined>(true);
    same<typeof alarm.value, boolean>(true);
    same<typeof mode.value, string>(true);
    wind.onChange((event) => same<typeof event.newValue, number>(true));
    alarm.value = 'Alarm';
    time.value = this.now;
    temperature.value = this.params.height;
    this.dp.temprature.value = 1; // Did you mean 'temperature'?
    this.dp.temperature.value = 'warm'; // not assignable to type 'number'
    this.dp.temperature = 1; // read-only
    alarm.value = 'Alarn'; // not assignable
    wind.value = undefined; // not assignable
    if (alarm.value === 'Alarm') return; // no overlap
    this.every(5, () => 1); // not assignable
    this.every({ minute: 5 }, () => 1); // 'minutes'
  }
}

class Wrong extends FunctionalBlock {
  dp = this.datapoints({
    a: { access: 'output', type: '9.001', default: 'On' }, // not assignable
    b: { access: 'out', type: '9.001' }, // not assignable
  });
}

class Taller extends Station {
  more = this.datapoints({ rain: { access: 'output', type: '1.002' } });
}

const ets = new ETS(new Stack());
const station = ets.register(Station, { name: 'a', params: { height: 2 }, links: { wind: '1/1/1' } });
same<typeof station, Station>(true);
ets.register(Taller, { name: 'b', params: { height: 2 } }).more.rain.value = true;
ets.register(Station, { name: 'c' }); // 'params' is missing
ets.register(Station, { name: 'd', params: { height: 2 }, links: { wnid: '1/1/1' } }); // 'wnid'
ets.weave({ fb: station, dp: 'alarm', gad: '1/1/2' });
ets.weave({ fb: 'a', dp: 'alarm', gad: '1/1/3' });
ets.weave({ fb: station, dp: 'alram', gad: '1/1/4' }); // not assignable
`;

it('types datapoints, refuses misspelt names, and compiles the examples and the skeleton', async () => {
  const folder = scratchFolder({ 'probe.ts': PROBE });
  await createDevice(path.join(folder, 'porch-light'));
  const files = [
    ...['probe.ts', 'porch-light/device.ts'].map((file) => path.join(folder, file)),
    ...['devices/light-timer', 'devices/heating-manager', 'devices/weather-station', 'house/devices'].map((name) =>
      installedFile('examples', `${name}.ts`),
    ),
  ];
  const { config } = ts.readConfigFile(installedFile('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, installedFile());
  const program = ts.createProgram(files, {
    ...options,
    typeRoots: [installedFile('node_modules', '@types')],
    paths: { 'knx-toolbox': [installedFile('src/lib/devices/api.ts')] },
  });
  const errors = files
    .flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)))
    .map(({ file, start, messageText }) => [
      file!.text.split('\n')[file!.getLineAndCharacterOfPosition(start!).line],
      ts.flattenDiagnosticMessageText(messageText, ' '),
    ]);
  const marked = PROBE.split('\n').filter((line) => line.includes(' // '));
  expect(errors).toEqual(marked.map((line) => [line, expect.stringContaining(line.split(' // ')[1])]));
});
