import { byte, type MockGateway } from './mock-gateway';

const word = (value: number) => value.toString(16).padStart(4, '0');

export interface MockDeviceSettings {
  mask?: string;
  /** Hexadecimal values of the device object's properties. One that is `null` gets no response at all. */
  properties?: Record<number, string | null>;
  /** Bytes by address. */
  memory?: Record<string, string>;
  isProgramming?: boolean;
  /** `busy` refuses connections and says no more; `unconnected` refuses them but answers without one. */
  manner?: 'busy' | 'unconnected' | 'mute';
  /** How many of the next requests it does not hear. */
  misses?: number;
  /** Whether it sends each response twice, and before its acknowledgement. */
  stutters?: boolean;
}

/** A device's transport layer and read services, written without the code under test. */
export class MockDevice {
  isConnected = false;
  /** The TPDUs that it was sent. */
  readonly heard: string[] = [];
  private expected = 0;
  private sent = 0;

  constructor(readonly settings: MockDeviceSettings = {}) {}

  /** Returns the TPDUs with which it answers. */
  hear(tpdu: string): string[] {
    const { settings } = this;
    const first = parseInt(tpdu.slice(0, 2), 16);
    const number = (first >> 2) & 15;
    const apdu = byte(first & 3) + tpdu.slice(2);
    this.heard.push(tpdu);
    if (first === 0x80 && (settings.manner === 'busy' || settings.manner === 'unconnected')) return ['81'];
    if (first === 0x80 || first === 0x81) [this.isConnected, this.expected, this.sent] = [first === 0x80, 0, 0];
    if (first < 0x40 && settings.manner === 'unconnected') return [this.respond(apdu) ?? []].flat();
    if (first >> 6 !== 1 || !this.isConnected) return [];
    if (settings.misses) return (settings.misses--, []);
    const acknowledgement = byte(0xc2 | (number << 2));
    if (number !== this.expected) return [acknowledgement];
    this.expected = (number + 1) % 16;
    const response = settings.manner === 'mute' ? undefined : this.respond(apdu);
    if (!response) return [acknowledgement];
    const data = byte(0x40 | ((this.sent++ % 16) << 2) | parseInt(response.slice(0, 2), 16)) + response.slice(2);
    return settings.stutters ? [data, data, acknowledgement] : [acknowledgement, data];
  }

  private respond(apdu: string): string | undefined {
    const { mask = '07b0', properties = {}, memory = {} } = this.settings;
    if (apdu === '0300') return `0340${mask}`;
    if (apdu.startsWith('0201')) return `0241${apdu.slice(4)}${memory[apdu.slice(4)]}`;
    const value = properties[parseInt(apdu.slice(6, 8), 16)];
    if (!apdu.startsWith('03d5') || value === null) return undefined;
    return `03d6${apdu.slice(4, 8)}${value === undefined ? '0001' : `1001${value}`}`;
  }
}

/** Puts devices, by their addresses in hexadecimal, behind a gateway. It confirms frames to anybody else negatively. */
export function attachLine(gateway: MockGateway, settings: Record<string, MockDeviceSettings>) {
  const devices = Object.fromEntries(
    Object.entries(settings).map(([address, each]) => [address, new MockDevice(each)]),
  );
  const indicate = (addressing: string, source: string, destination: string, tpdu: string) =>
    gateway.request(`2900 b0${addressing} ${source} ${destination} ${byte(tpdu.length / 2 - 1)} ${tpdu}`);
  const line = { devices, isBehindCoupler: false, indicate };
  gateway.confirms = false;
  gateway.onTaken = (cemi) => {
    const [isGroup, destination, tpdu] = [cemi.slice(6, 8) === 'e0', cemi.slice(12, 16), cemi.slice(18)];
    gateway.confirm({ failure: !isGroup && !line.isBehindCoupler && !devices[destination] });
    if (!isGroup)
      for (const answer of devices[destination]?.hear(tpdu) ?? [])
        indicate('60', destination, cemi.slice(8, 12), answer);
    else if (destination === word(0) && tpdu === '0100') {
      for (const [address, device] of Object.entries(devices)) {
        if (device.settings.isProgramming) indicate('e0', address, word(0), '0140');
      }
    }
  };
  return line;
}

export const MDT_SWITCH: MockDeviceSettings = {
  properties: { 11: '00830102031e', 12: '0083', 15: Buffer.from('AKS-0816\0\0').toString('hex'), 54: '00' },
};
