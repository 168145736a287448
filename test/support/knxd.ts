// The other side of a bus: Debian's knxd, on this machine or across a private network.
// Whatever these functions start is stopped when the test ends.
import { type ChildProcess, execFile, spawn, type SpawnOptions, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';
import { promisify } from 'node:util';
import { onTestFinished, type TestContext } from 'vitest';
import { needPrograms, skipBecause } from './programs';
import { until } from './until';

export { MockKnxd, startMockKnxd } from './mock-knxd';

const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

async function kill(child: ChildProcess | undefined): Promise<void> {
  if (child?.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'exit');
}

/** A place to run programs: this machine as it is, or a network namespace. */
export class Host {
  constructor(
    /** Put it before a command line to run that here. */
    readonly prefix: string[] = [],
    readonly address = '127.0.0.1',
  ) {}

  spawn(command: string, args: string[], options: SpawnOptions = {}): ChildProcess {
    const [program, ...rest] = [...this.prefix, command, ...args];
    const child = spawn(program, rest, { ...options, env: { ...(options.env ?? process.env), PATH } });
    onTestFinished(() => kill(child));
    return child;
  }

  /** Runs a program to its end, whatever its exit code. */
  async run(command: string, args: string[], options: SpawnOptions = {}) {
    const child = this.spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    let [stdout, stderr] = ['', ''];
    child.stdout?.setEncoding('utf8').on('data', (text) => (stdout += text));
    child.stderr?.setEncoding('utf8').on('data', (text) => (stderr += text));
    const [code] = await once(child, 'close');
    return { code: code as number | null, stdout, stderr };
  }

  /** Runs a shell script that must succeed. */
  async shell(script: string): Promise<void> {
    const { code, stderr } = await this.run('sh', ['-ec', script]);
    if (code !== 0) throw new Error(`${script} failed: ${stderr}`);
  }
}

export class Knxd {
  readonly socketPath: string;
  /** Its unix socket, which can be reached from every namespace. */
  readonly url: string;
  private child: ChildProcess | undefined;

  constructor(
    private readonly host: Host,
    private readonly options: string[],
  ) {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knxd-'));
    onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
    this.socketPath = path.join(folder, 'knx.sock');
    this.url = `local:${this.socketPath}`;
  }

  /** Also starts it again after `kill`. */
  async start(): Promise<void> {
    fs.rmSync(this.socketPath, { force: true });
    const args = ['-e', '0.0.1', '-E', '0.0.2:200', '-u', this.socketPath, ...this.options, '-b', 'dummy:'];
    this.child = this.host.spawn('knxd', args, { stdio: 'ignore' });
    await until('knxd to start', () =>
      this.send('read 31/7/254').then(
        () => true,
        () => false,
      ),
    );
  }

  kill(): Promise<void> {
    return kill(this.child);
  }

  /** Sends a telegram, written as in telegrams.ts, with knxtool. A response can only carry a value of up to 6 bits. */
  async send(text: string): Promise<void> {
    const [service, group, value = ''] = text.split(' ');
    const tool = `group${value.startsWith(':') ? 's' : ''}${service}`;
    await promisify(execFile)('knxtool', [tool, this.url, group, ...(value.match(/[\da-f]{2}/gi) ?? [])]);
  }

  /** A list that grows with every telegram that knxtool hears, written as in telegrams.ts. It ends with this knxd. */
  async listen(): Promise<string[]> {
    const heard: string[] = [];
    let isListening = false;
    const child = new Host().spawn('stdbuf', ['-oL', 'knxtool', 'groupsocketlisten', this.url]);
    readline.createInterface(child.stdout!).on('line', (line) => {
      const [, service, group, value = ''] = /^(\w+) from \S+ to ([\d/]+)(?:: (.*))?/.exec(line) ?? [];
      // knxtool ends bytes with a space, and a small value without.
      const payload = value && ` ${value.endsWith(' ') ? '' : ':'}${value.replaceAll(' ', '')}`;
      if (group === '31/7/254') isListening = true;
      else if (group) heard.push(`${service} ${group}${payload}`.toLowerCase());
    });
    await until('knxtool to listen', () => isListening || this.send('read 31/7/254'));
    return heard;
  }
}

/** A real knxd on a unix socket only, because its TCP port would be open on every interface. */
export async function startKnxd(context: TestContext): Promise<Knxd> {
  needPrograms(context, 'knxd', 'knxtool', 'stdbuf');
  const knxd = new Knxd(new Host(), []);
  await knxd.start();
  return knxd;
}

export interface KnxNetwork {
  /** At 192.0.2.1: a tunnelling and routing server that answers searches, with its client port on 6720. */
  readonly knxd: Knxd;
  /** Where knxd runs. */
  readonly gateway: Host;
  /** At 192.0.2.2, on interface knx1: where to run the program under test. */
  readonly client: Host;
}

/** Skips the test where namespaces cannot be made. */
export function needNamespaces(context: TestContext): void {
  needPrograms(context, 'knxd', 'knxtool', 'stdbuf', 'ip', 'unshare', 'nsenter');
  const script = 'ip link add knx0 type veth peer name knx1';
  const { status } = spawnSync('unshare', ['-rn', 'sh', '-c', script], { env: { ...process.env, PATH } });
  if (status !== 0) skipBecause(context, 'network namespaces are not available');
}

/** Two network namespaces joined by a cable, with no way out. It needs no root. Call `needNamespaces` first. */
export async function startKnxNetwork(): Promise<KnxNetwork> {
  // A namespace lives as long as its process, and that ends with its input, even if this process is killed.
  const hold = async (parent: Host, flags: string, address: string) => {
    const holder = parent.spawn('unshare', [flags, 'sh', '-c', 'echo; exec cat']);
    await once(holder.stdout!, 'readable');
    const prefix = ['nsenter', '-t', String(holder.pid), '-U', '-n', '--preserve-credentials'];
    return { pid: holder.pid, host: new Host(prefix, address) };
  };
  const { host: gateway } = await hold(new Host(), '-rn', '192.0.2.1');
  const { host: client, pid } = await hold(gateway, '-n', '192.0.2.2');
  await gateway.shell(`ip link add knx0 type veth peer name knx1 netns ${pid}`);
  for (const [index, host] of [gateway, client].entries()) {
    const cable = `knx${index}`;
    await host.shell(`ip address add ${host.address}/24 dev ${cable}; ip link set lo up; ip link set ${cable} up`);
    await host.shell(`ip route add 224.0.0.0/4 dev ${cable}`);
  }
  for (const [index, host] of [gateway, client].entries()) {
    await until('the cable', async () =>
      (await host.run('ip', ['link', 'show', `knx${index}`])).stdout.includes('state UP'),
    );
  }
  const knxd = new Knxd(gateway, ['--listen-tcp=6720', '-D', '-T', '-R', '--multi-port', '-S']);
  await knxd.start();
  return { knxd, gateway, client };
}
