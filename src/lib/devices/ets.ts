import { KnxError, quote } from '../base/errors';
import { formatGroupAddress } from '../datapoints/address';
import type { BlockSetup, FunctionalBlock } from './block';
import { asText, labelled, labelOf, readFlags, refuseUnknownKeys, unknownName } from './definition';
import type { Device } from './device';
import type { GadDescriptions, GadMap } from './gad-map';
import type { GroupObject } from './group-object';
import { reportFault } from './loading';
import { print, type Stack } from './stack';
import { associationTable, computeMapTable, type MapTable } from './tables';

type AnyBlock = FunctionalBlock<unknown>;
type DatapointName<Block> = Block extends { readonly dp: infer Datapoints } ? keyof Datapoints & string : string;

export type Registration<Block extends AnyBlock> = {
  /** Unique in its device. */
  readonly name: string;
  readonly desc?: string;
  /** Weaves datapoints at once: `{ cmd: '1/1/1', state: ['1/2/1', '0/0/1'] }`. */
  readonly links?: { readonly [Name in DatapointName<Block>]?: string | readonly string[] };
} & (undefined extends Block['params'] ? { readonly params?: Block['params'] } : { readonly params: Block['params'] });

export interface Link<Block extends AnyBlock | string> {
  /** What `register` returned, or the block's name. */
  readonly fb: Block;
  readonly dp: DatapointName<Block>;
  /** A group address, or its name in the address map. */
  readonly gad: string;
  /** Replaces the flags of the group object. */
  readonly flags?: string;
}

/** Does for a virtual device what the ETS program does for a real one: it adds blocks and gives them addresses. */
export class ETS {
  private readonly device: Device;

  constructor(stack: Stack, options: { readonly gadMap?: GadDescriptions } = {}) {
    if (!(stack as Partial<Stack> | undefined)?.device) {
      throw new KnxError('script', 'An ETS needs a stack', { hint: 'Write new ETS(stack, { gadMap }).' });
    }
    this.device = stack.device;
    try {
      refuseUnknownKeys(options, ['gadMap']);
      this.device.gadMap.add(options.gadMap ?? {});
    } catch (error) {
      reportFault(error);
    }
  }

  get gadMap(): GadMap {
    return this.device.gadMap;
  }

  /** Creates a block, calls its `init` and returns it. One class can be registered under many names. */
  register<Block extends AnyBlock>(
    blockClass: new (setup: BlockSetup<never>) => Block,
    registration: NoInfer<Registration<Block>>,
  ): Block {
    const { device } = this;
    refuseUnknownKeys(registration, ['name', 'desc', 'params', 'links']);
    const { name, desc = '', params, links = {} } = registration;
    if (typeof name !== 'string' || name === '') throw new KnxError('config', 'A block needs a name');
    const isDuplicate = device.blocks.has(name);
    if (isDuplicate)
      reportFault(new KnxError('config', `${labelOf(name)}: The device has a block of this name already`));
    const datapoints = new Map<string, GroupObject>();
    const block = new blockClass({ name, desc, params: params as never, device, datapoints });
    if (isDuplicate) return block;
    const initialising = block.init?.();
    if (initialising instanceof Promise) {
      void device.handlers.guard(`${labelOf(name)}: init()`, () => initialising, block).run();
    }
    device.add({ name, desc, block, datapoints });
    for (const [dp, gads] of Object.entries<string | readonly string[] | undefined>(links)) {
      for (const gad of [gads ?? []].flat()) this.weave({ fb: name, dp, gad });
    }
    return block;
  }

  /** Binds a datapoint's group object to an address. It hears all its addresses, and sends to the first. */
  weave<Block extends AnyBlock | string>(link: Link<Block>): void {
    let label = 'Cannot weave';
    try {
      refuseUnknownKeys(link, ['fb', 'dp', 'gad', 'flags']);
      const { fb, dp, gad }: Link<AnyBlock | string> = link;
      label = `Cannot weave the datapoint ${quote(asText(dp))}`;
      const name = typeof fb === 'object' ? fb.name : fb;
      const entry = this.device.blocks.get(name);
      if (!entry) throw unknownName('block', name, this.device.blocks.keys());
      label = labelOf(name);
      const object = entry.datapoints.get(dp);
      if (!object) throw unknownName('datapoint', dp, entry.datapoints.keys());
      label = object.label;
      const flags = link.flags === undefined ? object.flags : readFlags(link.flags);
      if (!flags) {
        throw new KnxError('config', 'A param has no group object to weave', {
          hint: "Give it flags, such as 'CRWU'.",
        });
      }
      const address = this.gadMap.resolve(gad);
      if (object.addresses.includes(address)) {
        throw new KnxError('config', `It is woven to ${formatGroupAddress(address)} already`);
      }
      object.weave(address, flags);
    } catch (error) {
      reportFault(labelled(label, error));
    }
  }

  /** Another name for `weave`. */
  link<Block extends AnyBlock | string>(link: Link<Block>): void {
    this.weave(link);
  }

  /** Another name for `weave`. */
  bind<Block extends AnyBlock | string>(link: Link<Block>): void {
    this.weave(link);
  }

  computeMapTable(): MapTable {
    return computeMapTable(this.device);
  }

  /** The group object association table, by group address or by group object. */
  getGrOAT(by: 'gad' | 'go' = 'gad'): string {
    return associationTable(this.device, by);
  }

  printGroat(by: 'gad' | 'go' = 'gad'): void {
    print(this.getGrOAT(by));
  }
}
