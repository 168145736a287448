import { isUtf8 } from 'node:buffer';
import type { Clock } from '../time/clock';
import type { RandomStream } from '../base/random';
import type { Logger } from '../log/logger';
import type { Effects, HttpRequest, Mail, Script, ShellCommand, Sms } from '../engine/effects';
import type { LuaRuntime } from '../lua/lua';
import { readScriptFile } from '../effects/script-files';
import { describeCommand } from '../effects/shell/run-command';
import type { Recorder } from './events';

/** Records what the engine would do to the world, which counts as done at once. */
export class PretendEffects implements Effects {
  readonly readScript = readScriptFile;
  private lua: LuaRuntime | undefined;
  /** Lua knows a script only by its name. */
  private readonly ruleOfScript = new Map<string, string | undefined>();

  constructor(
    private readonly record: Recorder,
    private readonly isRule: (id: string) => boolean,
  ) {}

  async loadLua(clock: Clock, logger: Logger, random?: RandomStream): Promise<void> {
    const { loadLua } = await import('../lua/lua');
    this.lua ??= await loadLua({
      clock,
      logger,
      random,
      dryRun: ({ kind, text, script }) => {
        const rule = this.ruleOfScript.get(script);
        this.record(kind === 'file' ? { kind, text, rule } : { kind: 'shell', command: text, text, rule });
      },
    });
  }

  /** `owner` is a rule, or else says which trigger or reminder it is. */
  runCommand(command: ShellCommand, owner?: string): undefined {
    const text = describeCommand(command);
    const blame = owner === undefined || this.isRule(owner) ? { rule: owner } : { because: owner };
    this.record({ kind: 'shell', command: text, text, ...blame });
  }

  sendMail({ to, subject, text }: Mail, rule?: string): undefined {
    this.record({ kind: 'email', to, subject, text, rule });
  }

  sendSms({ to, text }: Sms, rule?: string): undefined {
    this.record({ kind: 'sms', to, text, rule });
  }

  request({ method, url, body = '' }: HttpRequest, rule?: string): undefined {
    this.record({ kind: 'http', method, url: url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1'), text: body, rule });
  }

  sendToPort(port: string, data: Uint8Array, rule?: string): undefined {
    const bytes = Buffer.from(data);
    const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
    this.record({ kind: 'ioport', port, text, hex: bytes.toString('hex'), rule });
  }

  createScript(source: string, name: string, rule?: string): Script {
    if (!this.lua) throw new Error(`Lua was not loaded for ${name}`);
    this.ruleOfScript.set(name, rule);
    return this.lua.createScript(source, name);
  }

  close(): void {
    this.lua?.close();
    this.lua = undefined;
  }
}
