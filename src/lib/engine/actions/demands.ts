import type { TypeDemand } from '../../config/rule-reader';
import { familyOf } from '../../datapoints/registry';

export const A_SWITCH: TypeDemand = { description: 'a one-bit type', accepts: ({ kind }) => kind === 'boolean' };

export const UNSIGNED: TypeDemand = {
  description: 'an unsigned number (5.xxx, 7.xxx or 12.xxx)',
  accepts: (type) => [5, 7, 12, 20].includes(familyOf(type)),
};
