import { expect, it } from 'vitest';
import { VirtualClock } from '../../../src/lib/time/virtual-clock';
import { Progress } from '../../../src/lib/cli/framework/progress';

/** What is written while work of this many steps, 50 ms each, runs. */
function shown(steps: number, terminal = {}): string[] {
  const written: string[] = [];
  const clock = new VirtualClock(0);
  const progress = new Progress('Reading a.knxproj', { ...terminal, write: (text) => written.push(text) }, clock);
  clock.advance(60_000);
  for (let step = 0; step < steps; step++) {
    progress.update(step / steps);
    clock.advance(50);
  }
  progress.clear();
  return written;
}

it('shows nothing for quick work', () => {
  expect([...shown(5), ...shown(5, { isTTY: true })]).toEqual([]);
});

it('draws a bar that fits the terminal, and takes it away', () => {
  expect(shown(10, { isTTY: true, columns: 40 })).toEqual([
    `\r\x1b[K 80% ${'█'.repeat(19)}${'░'.repeat(5)} Reading a`,
    '\r\x1b[K',
  ]);
});

it('writes a few plain lines into a log', () => {
  expect(shown(200)).toEqual(['Reading a.knxproj: 20%\n', 'Reading a.knxproj: 70%\n']);
});
