// A program that opens the bus named by its argument, for tests that must run it in another network namespace.
// It sends each line of its input, prints a line for each event, and closes the bus when the input ends.
import readline from 'node:readline';
import { Logger } from '../../src/lib/log/logger';
import { SystemClock } from '../../src/lib/time/system-clock';
import { createBus } from '../../src/lib/bus/create-bus';
import { telegram, textOf } from '../support/telegrams';
import { startRelay } from './relay';

const print = (kind: string, text: unknown) => console.log(`${kind} ${text}`);

async function main([url, faults]: string[]) {
  const relay = faults ? await startRelay({ host: new URL(url).hostname, port: 3671 }, JSON.parse(faults)) : undefined;
  const logger = new Logger({ accepts: () => true, write: (_level, _topic, message) => print('log', message) });
  const startedAt = performance.now();
  const bus = createBus({ url: relay?.url ?? url }, { clock: new SystemClock(), logger });
  bus.open({
    telegram: (each) => print('heard', textOf(each)),
    connected: () => print('connected', performance.now() - startedAt),
    disconnected: (problem) => print('disconnected', problem),
  });
  for await (const line of readline.createInterface(process.stdin)) {
    if (line === 'crash') throw new Error('a crash');
    bus.send(telegram(line), (error) => print(error ? 'failed' : 'sent', line));
  }
  await bus.close();
  relay?.close();
}

void main(process.argv.slice(2));
