import { quote } from '../../base/errors';
import { LIMITS, tooLarge } from '../../base/limits';
import type { HouseObject } from './house-object';

/** Up to this length, an object's last changes cost little memory. */
export const LONG_TEXT = 64 * 1024;

/** Keeps the objects that hold long texts from filling the memory. */
export class LongTexts {
  /** With the length of the text that each was last given room for. */
  private readonly holders = new Map<HouseObject, number>();

  /** Throws if there is no room. An object with a long text forgets its earlier changes. */
  admit(object: HouseObject, text: string, isCurrent: (holder: HouseObject) => boolean): void {
    if (text.length > LIMITS.valueBytes) throw tooLarge(`The value for ${quote(object.id)}`, LIMITS.valueBytes);
    let total = text.length;
    for (const [holder, admitted] of this.holders) {
      const lengths = holder.changes.map(({ datum }) => (typeof datum === 'string' ? datum.length : 0));
      const length = lengths.length === 0 ? admitted : lengths.reduce((a, b) => a + b);
      if (length <= LONG_TEXT || !isCurrent(holder)) this.holders.delete(holder);
      else if (holder !== object) total += length;
    }
    if (total > LIMITS.allValuesBytes) throw tooLarge('The sum of all long texts', LIMITS.allValuesBytes);
    this.holders.set(object, text.length);
    object.changes = [];
  }
}
