/** rleibd's types, and the datapoint types that stand for them. */
export const GROUP_TYPES: ReadonlyMap<string, string> = new Map([
  ['ONOFF', '1.001'],
  ['OPENCLOSE', '1.019'],
  ['UPDOWN', '1.008'],
  ['PERCENT', '5.001'],
  ['DEGREE', '9.001'],
  ['BYTE', '5.010'],
]);
