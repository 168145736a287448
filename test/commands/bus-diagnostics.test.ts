import { expect, test } from 'vitest';
import { indication, MockGateway } from '../bus/mock-gateway';
import { attachLine, MDT_SWITCH, type MockDeviceSettings } from '../bus/mock-line';
import { groupAddress, knxDocument, knxproj } from '../importers/ets/fixtures.mjs';
import { Api } from '../../src/lib/api/api';
import { clientCaller } from '../../src/lib/api/operation';
import { compareWithProject } from '../../src/lib/cli/views/bus/diagnoses';
import { formatIndividualAddress } from '../../src/lib/datapoints/address';
import { read } from '../importers/ets/read';
import { knx, startDaemon, startKnx } from '../support/cli';
import { scratchFolder } from '../support/scratch';
import { until } from '../support/until';
import { virtualHouse } from '../support/virtual-house';

const project = () =>
  knxproj({
    addresses: groupAddress(1, 'Lamp', 'DatapointType="DPST-1-1"'),
    devices: `
      <DeviceInstance Id="P_DI-1" Address="0" Name="Gateway">
        <AdditionalAddresses><Address Address="249"/><Address Address="250"/></AdditionalAddresses>
      </DeviceInstance>
      <Segment><DeviceInstance Id="P_DI-2" Address="5" Name="Küche"/></Segment>
      <DeviceInstance Id="P_DI-3" Address="6" Name="" ProductRefId="M-0083_P-1"/>
      <DeviceInstance Id="P_DI-4" Name="Power supply"/>`,
    spaces: '<Space Type="Room" Name="Cellar"><DeviceInstanceRef RefId="P_DI-2"/></Space>',
    files: { 'M-0083/Hardware.xml': knxDocument('<Product Id="M-0083_P-1" Text="Dimmer"/>') },
  });

async function startLine(devices: Record<string, MockDeviceSettings>) {
  const gateway = await MockGateway.start();
  return { gateway, ...attachLine(gateway, devices) };
}

/** The flags that lead to the line: straight, or through a daemon. */
async function reach(way: string, { url }: MockGateway): Promise<string[]> {
  if (way === '--bus') return ['--bus', url];
  const { port } = await startDaemon('', { services: `<knxconnection url="${url}"/>` });
  const flags = ['--server', `127.0.0.1:${port}`];
  await until('the tunnel', async () => (await knx(['status', '--json', ...flags])).stdout.includes('"connected"'));
  return flags;
}

test.each(['--bus', 'a daemon'])('through %s, info tells what a device is, and exits 3 for nobody', async (way) => {
  const { gateway } = await startLine({ '1105': MDT_SWITCH });
  const flags = await reach(way, gateway);
  const cwd = scratchFolder({ 'house.knxproj': await project() });
  expect(await knx(['bus', 'info', '1.1.5', '--project', 'house.knxproj', ...flags], { cwd })).toEqual({
    code: 0,
    stderr: '',
    stdout: [
      'Address           1.1.5',
      'Name              Küche',
      'Room              Cellar',
      'Mask              07B0 (System B)',
      'Manufacturer      MDT (M-0083)',
      'Serial number     0083:0102031E',
      'Order number      AKS-0816',
      'Programming mode  off\n',
    ].join('\n'),
  });
  const nobody = await knx(['bus', 'info', '1.1.9', '--json', ...flags]);
  expect(nobody).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining('No device answers at 1.1.9') });
});

test.each(['--bus', 'a daemon'])('through %s, Ctrl-C ends a scan and closes its connections', async (way) => {
  const { gateway, devices } = await startLine({ '1101': { manner: 'mute' } });
  const scan = startKnx(['bus', 'scan', '1.1', ...(await reach(way, gateway))]);
  await until('the connection', () => devices['1101'].isConnected);
  scan.child.kill('SIGINT');
  expect([await scan.exited, devices['1101'].isConnected]).toEqual([130, false]);
});

test('programming lists who answers', async () => {
  const { gateway } = await startLine({ '1105': { isProgramming: true }, '1106': {} });
  const { stdout } = await knx(['bus', 'programming', '--json', '--bus', gateway.url]);
  expect(JSON.parse(stdout)).toEqual([{ address: '1.1.5', count: 1 }]);
});

test('a scan shows the devices of a project that are missing', async () => {
  const cwd = scratchFolder({ 'house.knxproj': await project() });
  expect(await knx(['bus', 'scan', '1.1', '--bus', 'virtual:', '--project', 'house.knxproj'], { cwd })).toEqual({
    code: 0,
    stdout: '1.1.0\tmissing\t-\t-\tGateway\t-\n1.1.5\tmissing\t-\t-\tKüche\tCellar\n1.1.6\tmissing\t-\t-\tDimmer\t-\n',
    stderr: '0 devices on line 1.1, 3 missing.\n',
  });
});

test('beside a project, a stranger is unexpected, and neither a tunnel nor our own address is missing', async () => {
  const { devices = [] } = await read(await project(), { withDevices: true });
  const planned = new Map(devices.map((device) => [formatIndividualAddress(device.address), device]));
  const found = ['1.1.5', '1.1.7', '1.1.249'].map((address) => ({ address, state: 'present' as const }));
  expect(compareWithProject({ devices: found, ownAddress: '1.1.0' }, planned)).toEqual([
    { address: '1.1.5', state: 'present', name: 'Küche', room: 'Cellar', unexpected: false },
    { address: '1.1.6', state: 'missing', name: 'Dimmer', unexpected: false },
    { address: '1.1.7', state: 'present', unexpected: true },
    { address: '1.1.249', state: 'present', name: 'Tunnel of Gateway', unexpected: false },
  ]);
});

test('an export without devices is refused before the bus is touched', async () => {
  const cwd = scratchFolder({ 'ets.csv': '"Lamp";"1/2/3";"";"";"";"DPST-1-1";"Auto"\r\n' });
  const { code, stderr } = await knx(['bus', 'scan', '1.1', '--project', 'ets.csv'], { cwd });
  expect([code, stderr]).toEqual([3, expect.stringContaining('ets.csv holds only group addresses')]);
});

test.each(['--bus', 'a daemon'])('through %s, monitor names senders after the project', async (way) => {
  const { gateway } = await startLine({});
  const cwd = scratchFolder({ 'house.knxproj': await project() });
  const monitor = startKnx(['monitor', '--json', '--project', 'house.knxproj', ...(await reach(way, gateway))], {
    cwd,
  });
  await until('the monitor', () => monitor.stderr.includes('Listening'));
  gateway.request(indication(1, '1105'));
  await until('the telegram', () => monitor.stdout.endsWith('\n'));
  expect(JSON.parse(monitor.stdout)).toMatchObject({ source: '1.1.5', sourceName: 'Küche' });
});

test.each(['bus-scan', 'bus-info', 'bus-programming', 'bus-job', 'bus-cancel'] as const)(
  '%s is only for trusted clients',
  async (name) => {
    const api = new Api(virtualHouse('').engine);
    await expect(async () => api.call(name, {} as never, clientCaller('a guest'))).rejects.toMatchObject({
      code: 'refused',
    });
  },
);
