// types.json holds what xknx 3.20.0 (https://github.com/XKNX/xknx, MIT licence) decoded from each payload.
import { describe, expect, it } from 'vitest';
import { familyOf, resolveType } from '../../src/lib/datapoints/registry';
import { parseLoosely } from '../../src/lib/datapoints/values';
import { heard, payloadOf, sent } from './support';
import rows from './types.json';

/** linknx's texts leave these bits out: the value without control, the direction of a stop, and the weekday. */
const READS_BACK_AS = { '2 :01': ':00', '3 :08': ':00', '10 6c3126': '0c3126' };

/** Where ETS corrects xknx. */
const UNITS = { '14.024': 'C' };

const stepText = (control, code) => {
  const word = control === 'increase' ? 'up' : 'down';
  return code === 0 && word === 'down' ? 'stop' : code === 1 ? word : `${word}:${code}`;
};

/** The fields of a lighting type or 235.001, as numbers where they are numbers. */
function expectedFields(sample) {
  const names = { x_axis: 'x', y_axis: 'y', fade_time: 'fade', color_temperature: 'temperature' };
  return Object.entries(sample).flatMap(([key, value]) => {
    if (value === null || key.endsWith('_step_code')) return [];
    const field = key.replace(/_control$/, '');
    if (field !== key) return [[names[field] ?? field, stepText(value, sample[`${field}_step_code`])]];
    return [[names[field] ?? field, key === 'brightness' ? expect.closeTo(value / 2.55, 1) : value]];
  });
}

it('covers 219 types', () => {
  expect(rows).toHaveLength(219);
});

describe.each(rows)('$id', (row) => {
  const { type, warning } = resolveType(row.id);
  const family = familyOf(type);

  it('is listed, with the size and unit that xknx gives it', () => {
    expect({ id: type.id, warning, unit: type.unit }).toEqual({
      id: row.id,
      unit: UNITS[row.id] ?? (row.unit || undefined),
    });
    expect(type.bits).toBe(parseInt(row.size) * (row.size.includes('bit') ? 1 : 8));
  });

  it.for(Object.entries(row.samples))('reads %s as xknx does, and back', ([payload, sample]) => {
    const text = heard(type, payload);
    const datum = type.decode(payloadOf(payload));
    expect(sent(type, text)).toBe(READS_BACK_AS[`${family} ${payload}`] ?? payload);

    if (row.kind === 'enum') expect(parseLoosely(type, sample)).toBe(datum);
    if (row.kind === 'text') expect(text).toBe(sample);
    // xknx rounds these two to whole numbers.
    if (row.id === '5.001' || row.id === '5.003') expect(Math.round(type.toValue(datum))).toBe(sample);
    else if (row.kind === 'number') expect(type.toValue(datum)).toBe(sample);
    if (family > 232) {
      const fields = text.split(' ').map((pair) => pair.split('='));
      const values = fields.map(([name, value]) => [name, /^-?\d/.test(value) ? parseFloat(value) : value]);
      expect(values).toEqual(expectedFields(sample));
    }
  });
});
