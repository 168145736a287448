import { execFile } from 'node:child_process';
import { reasonOf } from '../base/errors';
import { SECOND } from '../time/duration';

const PINGS_PER_WATCHDOG_TIME = 3;
const LONGEST_NOTIFICATION = 20 * SECOND;

/**
 * Tells systemd how a `Type=notify` service is doing, and does nothing anywhere else.
 * Node.js has no unix datagram sockets, so `systemd-notify` does the sending, which needs `NotifyAccess=all`.
 */
export class SystemdNotifier {
  private readonly socket: string | undefined;
  private readonly watchdogTime: number;
  private pings: NodeJS.Timeout | undefined;
  private hasFailed = false;

  constructor() {
    const { NOTIFY_SOCKET, WATCHDOG_USEC, WATCHDOG_PID = process.pid } = process.env;
    this.socket = NOTIFY_SOCKET;
    this.watchdogTime = Number(WATCHDOG_PID) === process.pid ? Number(WATCHDOG_USEC) / 1000 : 0;
    // The commands that rules run must not speak for the service.
    for (const name of ['NOTIFY_SOCKET', 'WATCHDOG_USEC', 'WATCHDOG_PID']) Reflect.deleteProperty(process.env, name);
  }

  /** The pings come from the engine's own thread, so they end if it hangs. A bus that is down is no reason to restart. */
  ready(): void {
    this.send('READY=1');
    if (this.socket && this.watchdogTime > 0)
      this.pings = setInterval(() => this.send('WATCHDOG=1'), this.watchdogTime / PINGS_PER_WATCHDOG_TIME);
  }

  stopping(): void {
    clearInterval(this.pings);
    this.send('STOPPING=1');
  }

  private send(message: string): void {
    if (!this.socket) return;
    const env = { ...process.env, NOTIFY_SOCKET: this.socket };
    execFile('systemd-notify', [message], { env, timeout: LONGEST_NOTIFICATION }, (error) => {
      if (error && !this.hasFailed) process.stderr.write(`Cannot tell systemd ${message}: ${reasonOf(error)}\n`);
      this.hasFailed = error !== null;
    });
  }
}
