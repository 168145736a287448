import type { IndividualAddress } from '../../datapoints/address';
import type { Attributes } from '../../xml/element';
import type { Archive } from './archive';
import type { Installation } from './installation';
import { HARDWARE_FILE } from './products';
import { type EtsDevice, oneLine } from './project';
import { detached, visitXml, type XmlVisitor } from './xml-stream';

interface PlacedDevice {
  /** Such as `DI-7`. */
  readonly id: string;
  readonly name: string;
  readonly productId: string;
  readonly isTunnel: boolean;
}

/** Collects which device has which individual address. */
export class Topology implements XmlVisitor {
  readonly devices = new Map<IndividualAddress, PlacedDevice>();
  private area: number | undefined;
  private line: number | undefined;
  private device: PlacedDevice | undefined;

  open(element: string, { Id = '', Address, Name, Description, ProductRefId }: Attributes): void {
    if (element === 'Area') this.area = numberUpTo(15, Address);
    else if (element === 'Line') this.line = numberUpTo(15, Address);
    else if (element === 'DeviceInstance') {
      const id = detached(Id.slice(Id.lastIndexOf('_') + 1));
      const name = detached(oneLine(Name) || oneLine(Description));
      this.device = { id, name, productId: detached(ProductRefId), isTunnel: false };
      this.place(this.device, Address);
    } else if (element === 'Address' && this.device) this.place({ ...this.device, isTunnel: true }, Address);
  }

  close(element: string): void {
    if (element === 'Line') this.line = undefined;
    else if (element === 'DeviceInstance') this.device = undefined;
  }

  /** Some devices, such as power supplies, have no address. */
  private place(device: PlacedDevice, text: string | undefined): void {
    const number = numberUpTo(255, text);
    if (this.area === undefined || this.line === undefined || number === undefined) return;
    const address = (this.area << 12) | (this.line << 8) | number;
    if (!device.isTunnel || !this.devices.has(address)) this.devices.set(address, device);
  }
}

/** A device that nobody has named goes by its product, as in ETS. */
export async function listDevices(archive: Archive, installations: readonly Installation[]): Promise<EtsDevice[]> {
  const placed = installations.flatMap(({ topology, spaceOfDevice }) =>
    Array.from(topology.devices, ([address, device]) => ({
      ...device,
      address,
      room: spaceOfDevice.get(device.id)?.name,
    })),
  );
  const products = new Map(placed.filter(({ name }) => name === '').map(({ productId }) => [productId, '']));
  const visitor: XmlVisitor = {
    open(element, { Id = '', Text }) {
      if (element === 'Product' && products.has(Id)) products.set(Id, detached(oneLine(Text)));
    },
  };
  if (products.size > 0) for (const entry of archive.find(HARDWARE_FILE)) await visitXml(archive, entry, visitor);
  return placed.map(({ address, name, productId, room, isTunnel }) => ({
    address,
    name: name || products.get(productId) || undefined,
    room: oneLine(room) || undefined,
    isTunnel,
  }));
}

function numberUpTo(highest: number, text = ''): number | undefined {
  return /^\d+$/.test(text) && Number(text) <= highest ? Number(text) : undefined;
}
