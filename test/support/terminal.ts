// A program in a real pseudo-terminal, and the screen that a person would see.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import xterm from '@xterm/headless';
import { expect, onTestFinished, type TestContext } from 'vitest';
import { KNX } from './cli';
import { needPrograms } from './programs';
import { scratchFolder } from './scratch';

export const KEY = {
  enter: '\r',
  tab: '\t',
  up: '\x1b[A',
  down: '\x1b[B',
  left: '\x1b[D',
  ctrlC: '\x03',
  ctrlD: '\x04',
  ctrlU: '\x15',
  ctrlZ: '\x1a',
};

export interface TerminalOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  columns?: number;
  /** Goes before the command line, such as a network namespace's `prefix`. */
  prefix?: string[];
}

const quoted = (word: string) => `'${word.replaceAll("'", "'\\''")}'`;

/** Runs any program, with the built `knx` on its PATH and a home folder of its own. It is killed when the test ends. */
export function startTerminal(context: TestContext, command: string[], options: TerminalOptions = {}) {
  needPrograms(context, 'script', 'stty');
  const { columns = 80, prefix = [] } = options;
  const home = scratchFolder({ 'bin/knx': `#!/bin/sh\nexec ${quoted(process.execPath)} ${quoted(KNX)} "$@"\n` });
  const env = {
    ...{ PATH: `${path.join(home, 'bin')}:${process.env.PATH}`, HOME: home, SHELL: '/bin/sh' },
    ...{ TERM: 'xterm-256color', LANG: 'C.UTF-8', KNX_SERVER: 'unix:/nonexistent/knx.sock' },
    ...options.env,
  };
  const setUp = `chmod +x "${home}/bin/knx"; stty cols ${columns} rows 40`;
  const line = `${setUp}; exec ${[...prefix, ...command].map(quoted).join(' ')}`;
  const child = spawn('script', ['--quiet', '--return', '--command', line, '/dev/null'], {
    cwd: options.cwd ?? home,
    env,
  });
  const emulator = new xterm.Terminal({ cols: columns, rows: 40, scrollback: 5000, allowProposedApi: true });
  child.stdin.on('error', () => undefined);

  const terminal = {
    home,
    /** Every byte so far, escapes included. */
    raw: '',
    exited: once(child, 'close').then(async ([code]) => {
      await new Promise<void>((resolve) => emulator.write('', resolve));
      return code as number | null;
    }),
    type: (keys: string) => void child.stdin.write(keys),
    /** The screen and all that has scrolled off it, with wrapped lines joined. */
    screen(): string {
      const { active } = emulator.buffer;
      const rows = Array.from({ length: active.length }, (_, index) => active.getLine(index)!);
      const text = rows.map((row) => (row.isWrapped ? '' : '\n') + row.translateToString(true)).join('');
      return text.replace(/ +$/gm, '').trim();
    },
    lastLine: () => terminal.screen().split('\n').at(-1)!,
    shows: (expected: string | RegExp) => expect.poll(terminal.screen).toMatch(expected),
    endsWith: (expected: string) => expect.poll(() => terminal.screen().slice(-expected.length)).toBe(expected),
    /** Enters a line at a prompt that ends in `>`, and gives what was printed up to the next one. */
    async run(input: string): Promise<string> {
      await expect.poll(terminal.lastLine).toMatch(/^knx .*>$/);
      const start = terminal.screen().split('\n').length;
      const since = () => terminal.screen().split('\n').slice(start);
      terminal.type(input + KEY.enter);
      await expect.poll(() => since().at(-1) ?? '').toMatch(/^knx .*>$/);
      return since().slice(0, -1).join('\n');
    },
    /** Closes the window. */
    hangUp: () => child.kill('SIGKILL'),
  };
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    terminal.raw += text;
    emulator.write(text);
  });
  onTestFinished(async () => {
    terminal.hangUp();
    await terminal.exited;
  });
  return terminal;
}

export type TestTerminal = ReturnType<typeof startTerminal>;

/** Runs the built `knx` in a terminal. */
export function knxInTerminal(context: TestContext, args: string[], options: TerminalOptions = {}): TestTerminal {
  return startTerminal(context, ['knx', ...args], options);
}
