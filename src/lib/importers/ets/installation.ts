import { KnxError } from '../../base/errors';
import type { Attributes } from '../../xml/element';
import { parseEtsAddress } from './address-text';
import { parseEtsTypes } from './ets-type';
import { factsOf, type ObjectFacts } from './products';
import { type EtsAddress, isTrue } from './project';
import { Topology } from './topology';
import { detached, type XmlVisitor } from './xml-stream';

/** A building, floor, room or cabinet. */
export interface Space {
  readonly name: string;
  readonly type: string;
  readonly parent: Space | undefined;
}

/** What ETS calls a function: the addresses of one lamp, blind or radiator, each with its role. */
export interface EtsFunction {
  readonly name: string;
  /** Such as `FT-2`. */
  readonly type: string;
  readonly space: Space | undefined;
  readonly members: { readonly addressId: string; readonly role: string }[];
}

export interface Device {
  readonly id: string;
  /** Leads to its application program, by way of the manufacturer's Hardware.xml. */
  readonly hardwareProgramId: string;
}

/** A communication object of a device. Its facts are only those that the project overrides. */
export interface DeviceObject extends ObjectFacts {
  readonly device: Device;
  readonly refId: string;
  readonly channelId: string;
  readonly addressIds: string[];
}

/** Far more than the largest building has, and few enough for a small machine. */
const MOST_ITEMS = 1_000_000;

/** Collects what an import needs from an installation's file, `0.xml`. Addresses are keyed by ids such as `GA-7`. */
export class Installation implements XmlVisitor {
  readonly addresses = new Map<string, EtsAddress>();
  readonly objectsByAddress = new Map<string, DeviceObject[]>();
  readonly functions: EtsFunction[] = [];
  /** By the device's id and the object's, with a space between. */
  readonly channelOfObject = new Map<string, string>();
  readonly spaces: Space[] = [];
  readonly spaceOfDevice = new Map<string, Space>();
  readonly topology = new Topology();

  private ranges: readonly string[] = [];
  private space: Space | undefined;
  private function: EtsFunction | undefined;
  private device: Device | undefined;
  private object: DeviceObject | undefined;
  private items = 0;

  constructor(private readonly file: string) {}

  open(name: string, attributes: Attributes): void {
    this.topology.open(name, attributes);
    switch (name) {
      case 'DeviceInstance':
        this.device = { id: shortId(attributes.Id), hardwareProgramId: detached(attributes.Hardware2ProgramRefId) };
        break;
      case 'ComObjectInstanceRef':
        this.openObject(attributes);
        break;
      case 'Node':
        if (attributes.Type === 'Channel') this.addChannel(attributes);
        break;
      // Up to ETS 5.6, links are elements.
      case 'Send':
      case 'Receive':
        this.link(attributes.GroupAddressRefId);
        break;
      case 'Space':
      case 'BuildingPart':
        this.space = { name: detached(attributes.Name), type: detached(attributes.Type), parent: this.space };
        this.spaces.push(this.space);
        this.count();
        break;
      case 'DeviceInstanceRef':
        if (this.space) this.spaceOfDevice.set(shortId(attributes.RefId), this.space);
        this.count();
        break;
      case 'Function':
        this.function = {
          name: detached(attributes.Name),
          type: detached(attributes.Type),
          space: this.space,
          members: [],
        };
        this.functions.push(this.function);
        this.count();
        break;
      case 'GroupAddressRef':
        this.function?.members.push({ addressId: shortId(attributes.RefId), role: detached(attributes.Role) });
        this.count();
        break;
      case 'GroupRange':
        this.ranges = [...this.ranges, detached(attributes.Name)];
        break;
      case 'GroupAddress':
        this.addAddress(attributes);
        break;
    }
  }

  close(name: string): void {
    this.topology.close(name);
    if (name === 'ComObjectInstanceRef') this.object = undefined;
    else if (name === 'Function') this.function = undefined;
    else if (name === 'Space' || name === 'BuildingPart') this.space = this.space?.parent;
    else if (name === 'GroupRange') this.ranges = this.ranges.slice(0, -1);
  }

  private addChannel({ RefId, GroupObjectInstances }: Attributes): void {
    for (const refId of GroupObjectInstances?.split(' ') ?? []) {
      this.channelOfObject.set(detached(`${this.device?.id ?? ''} ${refId}`), detached(RefId));
      this.count();
    }
  }

  private openObject(attributes: Attributes): void {
    const { RefId, ChannelId, Links } = attributes;
    const own = { ...factsOf(attributes), refId: detached(RefId), channelId: detached(ChannelId), addressIds: [] };
    this.object = this.device && { ...own, device: this.device };
    for (const id of Links?.split(' ') ?? []) this.link(id);
  }

  private link(addressId: string | undefined): void {
    if (!this.object || !addressId) return;
    const id = shortId(addressId);
    const objects = this.objectsByAddress.get(id) ?? [];
    objects.push(this.object);
    this.object.addressIds.push(id);
    this.objectsByAddress.set(id, objects);
    this.count();
  }

  private addAddress({ Id, Address = '', Name, Description, DatapointType, Key, Central }: Attributes): void {
    // Line couplers list the addresses that they let through in elements of the same name.
    if (Id === undefined && this.ranges.length === 0) return;
    this.addresses.set(shortId(Id ?? Address), {
      address: parseEtsAddress(Address, () => undefined),
      name: detached(Name),
      description: detached(Description),
      ranges: this.ranges,
      type: parseEtsTypes(DatapointType)[0],
      isSecure: Boolean(Key),
      isCentral: isTrue(Central),
    });
    this.count();
  }

  private count(): void {
    if (++this.items <= MOST_ITEMS) return;
    throw new KnxError('limit', `${this.file} holds more than the limit of ${MOST_ITEMS} addresses, links and rooms`);
  }
}

/** `P-05C0-0_GA-7` is `GA-7`, as links write it since ETS 5.7. */
function shortId(id = ''): string {
  return detached(id.slice(id.lastIndexOf('_') + 1));
}
