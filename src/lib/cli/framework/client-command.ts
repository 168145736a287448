import { Flags, type Interfaces } from '@oclif/core';
import { EngineClient } from '../../client/engine-client';
import { tokenFor, transportTo } from '../../client/find-engine';
import { COMMON_FLAGS, KnxCommand } from './command';
import { KEYRING_FLAGS, refuseKeyring } from './keyring-flags';
import type { EmbeddingOptions } from '../connect/embedded-engine';

const helpGroup = 'ENGINE';

export const ENGINE_FLAGS = {
  server: Flags.string({
    char: 's',
    summary: 'The engine: HOST, HOST:PORT, unix:PATH or ws://HOST:PORT. Default: $KNX_SERVER, or localhost:1028',
    helpValue: 'ADDRESS',
    helpGroup,
  }),
  port: Flags.integer({ char: 'p', summary: "The engine's port", min: 1, max: 65535, helpValue: 'PORT', helpGroup }),
  token: Flags.string({ summary: 'The token of <webserver>. Default: $KNX_TOKEN', helpValue: 'TOKEN', helpGroup }),
  config: Flags.string({
    summary: 'Run an engine on this file inside the command, in place of connecting to one',
    helpValue: 'FILE',
    exclusive: ['server', 'port'],
    helpGroup,
  }),
  bus: Flags.string({
    summary: 'The bus of an engine inside the command, such as tunnel://192.168.1.10. It wins over that of --config',
    helpValue: 'URL',
    exclusive: ['server', 'port'],
    helpGroup,
  }),
  ...KEYRING_FLAGS,
};

/** For commands that an installer may use with nothing but a bus and an ETS project. */
export const PROJECT_FLAGS = {
  project: Flags.string({
    summary: 'With --bus: take names and types from this ETS project or export',
    helpValue: 'FILE',
    dependsOn: ['bus'],
    exclusive: ['config'],
    helpGroup,
  }),
  password: Flags.string({
    summary: "The ETS project's password. Default: $KNX_PROJECT_PASSWORD, or a terminal asks",
    helpValue: 'TEXT',
    dependsOn: ['project'],
    helpGroup,
  }),
};

export type EngineFlags = Partial<
  Interfaces.InferredFlags<typeof COMMON_FLAGS & typeof ENGINE_FLAGS & typeof PROJECT_FLAGS>
>;

/** A command that talks to an engine: a daemon, the shell's, or one that it starts inside itself. */
export abstract class ClientCommand extends KnxCommand {
  static override baseFlags = { ...COMMON_FLAGS, ...ENGINE_FLAGS };

  /** `options` matter only for an engine inside the command, which is a one-shot one unless they say otherwise. */
  protected async withClient<T>(
    flags: EngineFlags,
    work: (client: EngineClient) => Promise<T>,
    options: EmbeddingOptions = {},
  ): Promise<T> {
    if (flags.config !== undefined || flags.bus !== undefined) {
      const { withEmbeddedEngine } = await import('../connect/embedded-engine');
      return withEmbeddedEngine(flags, this.session, options, work);
    }
    refuseKeyring(flags);
    const { client: shared } = this.session;
    if (shared && flags.server === undefined && flags.port === undefined) return work(shared);
    const client = new EngineClient(transportTo(flags), tokenFor(flags));
    try {
      return await work(client);
    } finally {
      client.close();
    }
  }
}
