import { expect, test } from 'vitest';
import { ClientCount, ClientMemory } from '../../src/lib/base/client-memory';
import { KnxError } from '../../src/lib/base/errors';

function clientsOf(limit: number) {
  const memory = new ClientMemory(limit, 'messages');
  const evicted: string[] = [];
  const client = (name: string) => memory.share(name.startsWith('local'), () => evicted.push(name));
  return { client, evicted };
}

test('the client that holds most is dropped, not the one that came last', () => {
  const { client, evicted } = clientsOf(100);
  client('local hog').hold(60);
  client('local other').hold(39);
  client('local small').hold(2);
  expect(evicted).toEqual(['local hog']);
});

test('other machines get half, and never cost a local client its place', () => {
  const { client, evicted } = clientsOf(100);
  client('local').hold(49);
  for (const bytes of [10, 20, 15, 12]) client(`remote ${bytes}`).hold(bytes);
  expect(evicted).toEqual(['remote 20']);
});

test('what is let go is free again', () => {
  const { client, evicted } = clientsOf(100);
  for (let round = 0; round < 10; round++) {
    const share = client('local');
    share.hold(100);
    share.hold(0);
  }
  expect(evicted).toEqual([]);
});

test('other machines cannot take the last hundred places', () => {
  const clients = new ClientCount();
  const admitted = (isLocal: boolean) =>
    Array.from({ length: 1100 }, () => clients.enter(isLocal)).filter((leave) => !(leave instanceof KnxError));
  const [remote, local] = [admitted(false), admitted(true)];
  expect([remote.length, local.length]).toEqual([900, 100]);
  (remote[0] as () => void)();
  expect(admitted(false)).toHaveLength(1);
});
