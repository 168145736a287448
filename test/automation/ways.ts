import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { EngineClient } from '../../src/lib/client/engine-client';
import { transportTo } from '../../src/lib/client/find-engine';
import type { Value } from '../../src/lib/datapoints/datapoint-type';
import { simulate } from '../../src/lib/simulation/api';
import { startKnx } from '../support/cli';
import { freePort, scratchFolder } from '../support/scratch';
import { patched, startCommunicator } from './rig';

/** A house with a callback file, however it is run. */
export interface RunningHouse {
  write(id: string, value: Value): Promise<unknown>;
  /** What the file has printed and all have logged. */
  output(): string;
  /** The texts of the chain behind an object's last change. */
  why(id: string): Promise<string[]>;
  /** Waits for a condition, in real or in simulated time. */
  eventually<T>(look: () => T | Promise<T>): ReturnType<typeof expect.poll<T>>;
}

type Way = (sections: string, callbacks: string) => Promise<RunningHouse>;

type Started = ReturnType<typeof startKnx>;

function inProcesses(start: (cwd: string, port: number) => Promise<Started[]>): Way {
  return async (sections, callbacks) => {
    const port = await freePort();
    const config = `<config><services><xmlserver type="inet" port="${port}"/></services>${sections}</config>`;
    const cwd = scratchFolder({ 'linknx.xml': config, 'callbacks.ts': callbacks });
    const processes = await start(cwd, port);
    const client = new EngineClient(transportTo({ server: `127.0.0.1:${port}` }));
    onTestFinished(() => client.close());
    return {
      write: (id, value) => client.write(id, value),
      output: () => processes.map(({ stdout, stderr }) => stdout + stderr).join(''),
      why: async (id) => (await client.call('why', { id })).changes[0]?.because.map(({ text }) => text) ?? [],
      eventually: (look) => expect.poll(look, { timeout: 50_000 }),
    };
  };
}

async function startEngine(cwd: string, words: string[]) {
  const running = startKnx([...words, '--config', 'linknx.xml', '-v', 'info'], { cwd });
  await expect.poll(() => running.stderr, { timeout: 40_000 }).toContain(' is running ');
  return running;
}

export const WAYS: Record<string, Way> = {
  'the communicator beside the daemon': inProcesses(async (cwd, port) => {
    const [file, callPort] = [path.join(cwd, 'linknx.xml'), await freePort()];
    fs.writeFileSync(file, patched(fs.readFileSync(file, 'utf8'), callPort));
    const daemon = await startEngine(cwd, ['daemon']);
    return [daemon, await startCommunicator(cwd, callPort, ['callbacks.ts', '-l', `127.0.0.1:${port}`])];
  }),
  'the communicator with --config': inProcesses(async (cwd) => [
    await startCommunicator(cwd, await freePort(), ['callbacks.ts', '--config', 'linknx.xml']),
  ]),
  'the shell': inProcesses(async (cwd) => [await startEngine(cwd, ['shell', '-f', 'callbacks.ts'])]),
  'the daemon': inProcesses(async (cwd) => [await startEngine(cwd, ['daemon', '-f', 'callbacks.ts'])]),
  async 'the simulator'(sections, callbacks) {
    const file = path.join(scratchFolder({ 'callbacks.ts': callbacks }), 'callbacks.ts');
    const house = await simulate(`<config>${sections}</config>`, { callbacks: file });
    onTestFinished(() => house.close());
    return {
      write: (id, value) => house.write(id, value),
      output: () => house.events.flatMap((event) => (event.kind === 'log' ? `${event.text}\n` : [])).join(''),
      why: async (id) => house.why(id).changes[0]?.because.map(({ text }) => text) ?? [],
      eventually: (look) => expect.poll(() => house.advance('1s').then(look)),
    };
  },
};

/** What the file has printed with `say`. */
export const said = (house: RunningHouse) => [...house.output().matchAll(/^> (.*)$/gm)].map(([, text]) => text);
export const SAY = `const say = (...words) => console.log('>', ...words);\n`;
