import { childrenOf, placeOf, type XmlElement } from '../../xml/element';
import { parseEtsAddress } from './address-text';
import { parseEtsTypes } from './ets-type';
import { type EtsAddress, type EtsProject, isTrue } from './project';

/** Reads the group-address export whose root is `<GroupAddress-Export>`. */
export function readGroupAddressXml(root: XmlElement): EtsProject {
  return { format: 'xml', addresses: addressesIn(root, []), warnings: [] };
}

/** An element's name without its namespace prefix. */
export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

function addressesIn(parent: XmlElement, ranges: readonly string[]): EtsAddress[] {
  return childrenOf(parent).flatMap((child) => {
    const { Name: name = '', Address = '', Description, DPTs, Security, Central } = child.attributes;
    if (localName(child.name) === 'GroupRange') return addressesIn(child, [...ranges, name]);
    if (localName(child.name) !== 'GroupAddress') return [];
    return {
      address: parseEtsAddress(Address, () => placeOf(child, 'Address')),
      name,
      description: Description,
      ranges,
      // The types of the linked objects come first, and the address's own last.
      type: parseEtsTypes(DPTs).at(-1),
      isCentral: isTrue(Central),
      isSecure: Security === 'On',
    };
  });
}
