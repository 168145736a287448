import type { Clock } from '../time/clock';
import { KnxError } from '../base/errors';
import type { Logger } from '../log/logger';
import type { IoPortConfig, ServicesConfig } from '../config/services-model';
import type {
  Effects,
  HttpRequest,
  HttpResponse,
  Mail,
  RunningCommand,
  Script,
  ShellCommand,
  Sms,
} from '../engine/effects';
import type { PortStatus } from '../api/host';
import { type IoPortListener, IoPorts } from '../ioports/io-ports';
import type { LuaRuntime } from '../lua/lua';
import { readScriptFile } from '../effects/script-files';

interface Parts {
  readonly clock: Clock;
  readonly logger: Logger;
}

/** What the engine does to the world. All but the ioports loads on first use. */
export class RealEffects implements Effects {
  private readonly ports: IoPorts;
  private lua: LuaRuntime | undefined;
  private loadingLua: Promise<void> | undefined;
  private services: ServicesConfig | undefined;
  private readonly portsInUse = new Map<string, IoPortConfig>();

  /** In a `oneShot` command, a port opens only when something is sent to it, and never listens. */
  constructor(
    private readonly parts: Parts,
    listener: IoPortListener,
    private readonly oneShot: boolean,
  ) {
    this.ports = new IoPorts(parts, listener);
  }

  /** Nothing is returned if Lua is there already. */
  loadLua(): Promise<void> | undefined {
    if (this.lua) return undefined;
    return (this.loadingLua ??= import('../lua/lua').then(async ({ loadLua }) => {
      this.lua = await loadLua(this.parts);
    }));
  }

  configure(services: ServicesConfig): Promise<void> {
    this.services = services;
    if (!this.oneShot) this.ports.apply(services.ioports);
    return this.ports.ready();
  }

  portStatus(): PortStatus[] {
    return this.ports.status();
  }

  runCommand(command: ShellCommand): RunningCommand {
    return {
      finished: import('../effects/shell/run-command').then(
        (shell) => shell.runShellCommand(command, this.parts).finished,
      ),
    };
  }

  async sendMail(mail: Mail): Promise<void> {
    const config = this.services?.email;
    if (!config) throw new KnxError('config', 'there is no <emailserver type="smtp"> in <services>');
    await (await import('../effects/mail')).sendMail(config, mail);
  }

  async sendSms(sms: Sms): Promise<void> {
    const config = this.services?.sms;
    if (!config) throw new KnxError('config', 'there is no <smsgateway type="…"> in <services>');
    await (await import('../effects/sms')).sendSms(config, sms);
  }

  async request(request: HttpRequest): Promise<HttpResponse> {
    return (await import('../effects/http')).sendRequest(request, this);
  }

  sendToPort(port: string, data: Uint8Array): Promise<void> {
    const config = this.oneShot && !this.portsInUse.has(port) ? this.services?.ioports.get(port) : undefined;
    if (config) {
      this.portsInUse.set(port, config.type === 'udp' ? { ...config, receivePort: undefined } : config);
      this.ports.apply(this.portsInUse);
    }
    return this.ports.send(port, data);
  }

  createScript(source: string, name: string): Script {
    if (!this.lua) throw new Error(`Lua was not loaded for ${name}`);
    return this.lua.createScript(source, name);
  }

  readScript(folder: string, name: string): string | undefined {
    return readScriptFile(folder, name);
  }

  async close(): Promise<void> {
    this.lua?.close();
    await this.ports.close();
  }
}
