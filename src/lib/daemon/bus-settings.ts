import type { BusConfig } from '../bus/create-bus';
import { openKeyring } from '../bus/open-keyring';
import type { Keyring } from '../bus/secure/keyring';
import { isVirtualBus, keylessObjects, keyringOf } from '../config/bus-keyring';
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
    if (isVirtualBus(url) && this.options.keyring?.file === undefined) {
      return { url, sendInterval: bus?.sendInterval };
    }
    const { file, password } = keyringOf(bus, this.configFile, this.options.keyring);
    const keyring = file === undefined ? undefined : await this.open(file, password, rereads);
    const keyless = keylessObjects(objects, keyring).flatMap(({ address }) => address ?? []);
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

/** Whether the link can stay as it is. */
export function isSameBus(a: BusConfig, b: BusConfig): boolean {
  const facts = ({ keyring, ...rest }: BusConfig): string => JSON.stringify([rest, keyring?.signature]);
  return facts(a) === facts(b);
}
