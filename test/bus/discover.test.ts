import { once } from 'node:events';
import { expect, test } from 'vitest';
import { printGateways } from '../../src/lib/cli/views/bus/gateways';
import { Output } from '../../src/lib/cli/framework/output';
import { KNX } from '../support/cli';
import { type Host, needNamespaces, startKnxNetwork } from '../support/knxd';
import { description, frame } from './mock-gateway';

const discover = (host: Host, ...args: string[]) => host.run(process.execPath, [KNX, 'discover', ...args]);

/** Answers as a gateway with KNX IP Secure does: only the extended search tells what is secured. */
async function startSecureGateway(host: Host, secured: string) {
  const name = 'Safe\x1b[2J';
  const answers = [frame('020c', description(name, secured)), frame('0202', description(name))];
  const script = `const socket = require('dgram').createSocket('udp4');
    socket.on('message', (request, { address, port }) =>
      socket.send(Buffer.from(process.argv[request[3] === 0x0b ? 1 : 2], 'hex'), port, address));
    socket.bind(3671, () => { socket.addMembership('224.0.23.12'); console.log(); });`;
  const child = host.spawn(process.execPath, ['-e', script, ...answers.map((answer) => answer.toString('hex'))]);
  await once(child.stdout!, 'readable');
}

test('it finds knxd at its lasting port, and nothing on a machine with only loopback', async (context) => {
  needNamespaces(context);
  const { client } = await startKnxNetwork();
  expect(JSON.parse((await discover(client, '--json')).stdout)).toEqual([
    {
      name: 'knxd',
      address: '192.0.2.1',
      port: 3671,
      individualAddress: '0.0.1',
      services: ['tunnelling', 'routing'],
      needsSecure: false,
      url: 'tunnel://192.0.2.1',
    },
  ]);
  await client.shell('ip link delete knx1');
  expect(await discover(client)).toEqual({ code: 0, stdout: '', stderr: expect.stringContaining('No KNX IP gateway') });
  expect(await discover(client, '--interface', 'knx1')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('missing or down'),
  });
  expect(await discover(client, '--timeout', '1h')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('up to a minute'),
  });
});

test.for([
  ['04010501', 'tunnel://192.0.2.1', expect.stringContaining('192.0.2.1 needs KNX IP Secure')],
  ['0401', 'routing://', ''],
])('a gateway that secures the families %s is listed as %s', async ([secured, url, stderr], context) => {
  needNamespaces(context);
  const { knxd, gateway, client } = await startKnxNetwork();
  await knxd.kill();
  await startSecureGateway(gateway, secured);
  expect(await discover(client)).toEqual({ code: 0, stdout: `${url}  Safe\\x1b[2J\n`, stderr });
});

test('a terminal gets a table and a command to try', async () => {
  let shown = '';
  const terminal = { isTTY: true, write: (text: string) => (shown += text) };
  const gateway = { name: 'Cellar', address: '192.0.2.1', port: 3671, individualAddress: '1.1.0', needsSecure: false };
  await printGateways(new Output({ out: terminal, err: terminal }), [
    { ...gateway, services: ['tunnelling'], url: 'tunnel://192.0.2.1' },
  ]);
  expect(shown).toMatch(
    /Cellar +1\.1\.0 +tunnelling\n\nTo watch the bus: knx monitor --bus tunnel:\/\/192\.0\.2\.1\n$/,
  );
});
