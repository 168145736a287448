import path from 'node:path';
import { parseBusUrls } from '../bus/bus-url';
import type { BusConfig } from '../bus/create-bus';
import { KEYRING_PASSWORD_VARIABLE, type KeyringOptions, openKeyring } from '../bus/open-keyring';
import type { Keyring } from '../bus/secure/keyring';
import type { HouseConfig } from '../engine/grammar';
import type { DaemonOptions } from './options';

/** Works out the bus that a configuration and the command line ask for, and opens its keyring. */
export class BusSettings {
  private opened: { readonly file: string; readonly password?: string; readonly keyring: Keyring } | undefined;
  /** A reload has nobody to ask. */
  private typedPassword: string | undefined;

  constructor(
    private readonly options: Pick<DaemonOptions, 'bus' | 'keyring'>,
    private readonly configFile: string | undefined,
  ) {}

  /** With `rereads`, a keyring that was exported anew is noticed. Throws if it cannot be opened. */
  async of({ services: { bus }, objects }: HouseConfig, rereads: boolean): Promise<BusConfig> {
    const url = this.options.bus ?? bus?.url ?? 'virtual:';
    // A house can be tried out on the virtual bus without its secrets.
    if (parseBusUrls(url).every(({ kind }) => kind === 'virtual') && this.options.keyring?.file === undefined) {
      return { url, sendInterval: bus?.sendInterval };
    }
    const { file, password } = keyringOf(bus, this.configFile, this.options.keyring);
    const keyring = file === undefined ? undefined : await this.open(file, password, rereads);
    const secured = [...objects.values()].flatMap(({ isSecure, address }) => (isSecure ? (address ?? []) : []));
    const keyless = secured.filter((address) => !keyring?.groupKeys.has(address));
    return { url, sendInterval: bus?.sendInterval, keyring, keyless };
  }

  private async open(file: string, password: string | undefined, rereads: boolean): Promise<Keyring> {
    const { opened } = this;
    if (opened?.file === file && opened.password === password && !rereads) return opened.keyring;
    const ask = opened ? undefined : this.options.keyring?.askPassword;
    const keyring = await openKeyring(file, {
      password: password ?? this.typedPassword,
      askPassword: ask && (async (...question) => (this.typedPassword = await ask(...question))),
    });
    this.opened = { file, password, keyring };
    return keyring;
  }
}

/** The keyring of `<knxconnection>`, whose path counts from the configuration's folder, unless `given` names another. */
export function keyringOf(
  bus: HouseConfig['services']['bus'],
  configFile: string | undefined,
  given: KeyringOptions = {},
): KeyringOptions {
  const configured =
    bus?.keyringFile === undefined ? undefined : path.resolve(path.dirname(configFile ?? ''), bus.keyringFile);
  const fromEnvironment = given.file === undefined ? undefined : process.env[KEYRING_PASSWORD_VARIABLE] || undefined;
  return { file: given.file ?? configured, password: given.password ?? fromEnvironment ?? bus?.keyringPassword };
}

/** Whether the link can stay as it is. */
export function isSameBus(a: BusConfig, b: BusConfig): boolean {
  const facts = ({ keyring, ...rest }: BusConfig): string => JSON.stringify([rest, keyring?.signature]);
  return facts(a) === facts(b);
}
