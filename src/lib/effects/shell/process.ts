import { KEYRING_PASSWORD_VARIABLE } from '../../bus/open-keyring';
import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Clock } from '../../time/clock';
import { KnxError, reasonOf, systemCode } from '../../base/errors';
import type { Logger } from '../../log/logger';
import { slotsPerOwner } from '../slots';
import { OutputLog } from './output-log';

export interface ProcessParts {
  readonly clock: Clock;
  readonly logger: Logger;
}

export interface ProcessRequest {
  readonly script: string;
  readonly variables?: Readonly<Record<string, string>>;
  /** Processes of one kind share a limit. */
  readonly kind: string;
  /** Stands before each line of its output in the log. */
  readonly label: string;
  /** Gets the running process, and with it the stream named here, which is then not connected to the log. */
  readonly attach?: { readonly stream: 'stdin' | 'stdout'; started(child: ChildProcess): void };
}

export interface ProcessEnd {
  /** As a shell reports it: 128 and the number for a signal. */
  readonly code: number;
  readonly signal?: number;
}

// How long the last output may take after the shell has gone. A command in the background holds the pipes for ever.
const OUTPUT_GRACE = 50;

// Node connects a child through sockets, which cannot be opened by name, as `wget -O /dev/stdout` does.
const NAMES_ITS_OUTPUT = /\/dev\/(stdout|stderr|fd\/[12])/;
const THROUGH_PIPES =
  'knx=$(mktemp -d) && mkfifo "$knx/1" "$knx/2" && (cat "$knx/1" & cat "$knx/2" >&2 &) && ' +
  'exec >"$knx/1" 2>"$knx/2" && rm -r "$knx"; ';

// An engine has one clock, so the clock stands for the engine.
const slotsOf = slotsPerOwner('runs of this command', { running: 128, runningOfAKind: 32, waiting: 1000 });

export function runProcess(request: ProcessRequest, { clock, logger }: ProcessParts): Promise<ProcessEnd> {
  return slotsOf(clock).run(async () => {
    try {
      return await spawnShell(request, logger.about('shell'));
    } catch (cause) {
      const reason = systemCode(cause) === 'E2BIG' ? 'it is too long, with its values' : reasonOf(cause);
      throw new KnxError('script', `Cannot start the command: ${reason}`, { cause });
    }
  }, request.kind);
}

async function spawnShell({ script, variables, label, attach }: ProcessRequest, logger: Logger): Promise<ProcessEnd> {
  const [{ spawn }, { constants }] = await Promise.all([import('node:child_process'), import('node:os')]);
  return new Promise((resolve, reject) => {
    const child = spawn('/bin/sh', ['-c', NAMES_ITS_OUTPUT.test(script) ? THROUGH_PIPES + script : script], {
      // What a command prints is logged.
      env: { ...process.env, [KEYRING_PASSWORD_VARIABLE]: undefined, ...variables },
      stdio: [attach?.stream === 'stdin' ? 'pipe' : 'ignore', 'pipe', 'pipe'],
    });
    child.on('error', reject);
    if (child.pid === undefined) return;
    const log = new OutputLog(logger, label);
    const logged: (Readable | null)[] = [child.stderr];
    log.follow(child.stderr, 'warn');
    if (attach?.stream !== 'stdout') {
      logged.push(child.stdout);
      log.follow(child.stdout, 'info');
    }
    attach?.started(child);
    child.once('exit', (code, name) => {
      const signal = name ? constants.signals[name] : undefined;
      const finish = (): void => {
        clearTimeout(timer);
        for (const stream of logged) (stream as Socket).unref();
        resolve({ code: code ?? 128 + (signal ?? 0), signal });
      };
      const timer = setTimeout(finish, OUTPUT_GRACE);
      child.once('close', finish);
    });
  });
}
