import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../time/duration';
import { KnxError } from '../../base/errors';
import type { EngineClient } from '../../client/engine-client';
import type { Output } from '../framework/output';

interface Step {
  readonly line: string;
  /** What must have happened before the next step, since callbacks run beside the engine. */
  readonly leadsTo?: { readonly id: string; readonly text: string };
}

const STEPS: readonly Step[] = [
  { line: 'Lights.*  # An id or a pattern reads' },
  { line: 'Motion.Stairs = on  # A rule in linknx.xml lights the stairs for 10 seconds' },
  { line: 'why Lights.Stairs' },
  {
    line: 'Door.Front = open  # A function in callbacks.ts lights the hall',
    leadsTo: { id: 'Lights.Hall', text: 'on' },
  },
  { line: 'why Lights.Hall' },
  { line: 'list --timers' },
];

const STEP_TIMEOUT = 30 * SECOND;

/** The lines of the tour, for the shell to run. Each is shown as if it had been typed. */
export async function* demoTour(client: EngineClient, narrator: Output): AsyncGenerator<string> {
  narrator.line('A tour of an example house on a virtual bus.');
  for (const { line, leadsTo } of STEPS) {
    narrator.line(`\nknx demo> ${line}`);
    yield line;
    if (leadsTo) await until(client, leadsTo.id, leadsTo.text);
  }
  narrator.line(
    '\nOn a terminal, "knx demo" opens this shell and the web page. "knx conf init" starts your own house.',
  );
}

async function until(client: EngineClient, id: string, text: string): Promise<void> {
  const deadline = performance.now() + STEP_TIMEOUT;
  while ((await client.readTexts([id]))[0]?.text !== text) {
    if (performance.now() > deadline)
      throw new KnxError('timeout', `The example's callback did not set ${id} to ${text}`);
    await sleep(20);
  }
}
