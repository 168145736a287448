import { quote } from '../base/errors';
import type { Finding } from '../config/findings';
import type { ObjectConfig } from '../config/model';
import { formatGroupAddress, type GroupAddress } from '../datapoints/address';
import type { DatapointType } from '../datapoints/datapoint-type';
import { familyOf, sameFamily } from '../datapoints/registry';
import type { HouseConfig } from '../engine/grammar';
import { placeOf } from '../xml/element';
import { warning } from './check';

/** Objects that would read the same telegram as different things. */
export function* checkAddressTypes({ objects }: HouseConfig): Iterable<Finding> {
  const firstUsers = new Map<GroupAddress, ObjectConfig>();
  for (const object of objects.values()) {
    for (const address of new Set([object.address ?? [], object.listeners].flat())) {
      const first = firstUsers.get(address);
      if (!first) firstUsers.set(address, object);
      if (!first || agree(first.type, object.type)) continue;
      const other = `${quote(first.id)} (line ${placeOf(first.xml)?.line ?? '?'})`;
      yield warning({
        at: object.xml,
        attribute: address === object.address ? 'gad' : undefined,
        problem:
          `Object ${quote(object.id)}: ${formatGroupAddress(address)} has clashing types: ` +
          `${object.type.id} here and ${first.type.id} in ${other}`,
        hint: 'One of them misreads or ignores its telegrams. Correct the address or the type.',
      });
    }
  }
}

function agree(a: DatapointType, b: DatapointType): boolean {
  return sameFamily(a, b) || isCodeOf(a, b) || isCodeOf(b, a);
}

/** A scene or a mode is often kept as a plain byte too, for formulas and comparisons. */
function isCodeOf(plain: DatapointType, coded: DatapointType): boolean {
  return ['5.xxx', '5.010'].includes(plain.id) && [17, 18, 20].includes(familyOf(coded));
}
