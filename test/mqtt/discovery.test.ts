import { expect, test } from 'vitest';
import { allTypes } from '../../src/lib/datapoints/registry';
import { parseLoosely } from '../../src/lib/datapoints/values';
import { Discovery } from '../../src/lib/mqtt/discovery';
import { slugOf, Topics } from '../../src/lib/mqtt/topics';
import { configOf } from './house';

function announce(object: string) {
  const [config] = configOf(object).objects.values();
  const { topic, payload } = new Discovery('homeassistant', new Topics('knx')).announce(config);
  return { topic, platform: topic.split('/')[1], ...JSON.parse(payload) };
}

test('a lamp', () => {
  expect(announce('<object id="Lamp" gad="1/1/1" room="Hall">Ceiling</object>')).toEqual({
    topic: 'homeassistant/switch/knx_knx/Lamp/config',
    platform: 'switch',
    name: 'Ceiling',
    unique_id: 'knx_knx.Lamp',
    state_topic: 'knx/Lamp',
    command_topic: 'knx/Lamp/set',
    availability_topic: 'knx/bridge/state',
    payload_off: 'off',
    payload_on: 'on',
    device: { identifiers: ['knx_knx.Hall'], name: 'Hall', suggested_area: 'Hall' },
    origin: { name: 'knx-toolbox' },
  });
});

test.for([
  ['type="1.001" flags="cwu"', { platform: 'binary_sensor' }],
  ['type="1.019"', { platform: 'binary_sensor', device_class: 'opening', payload_on: 'open' }],
  ['type="1.008"', { platform: 'select', options: ['up', 'down'] }],
  ['type="3.007"', { platform: 'sensor' }],
  ['type="5.001"', { platform: 'number', min: 0, max: 100, unit_of_measurement: '%' }],
  ['type="9.001"', { platform: 'sensor', device_class: 'temperature', unit_of_measurement: '°C' }],
  ['type="9.001" init="persist"', { platform: 'number', command_topic: 'knx/x/set' }],
  ['type="13.010"', { platform: 'sensor', device_class: 'energy', state_class: 'total' }],
  ['type="29.010"', { device_class: 'energy', state_class: 'total' }],
  ['type="12.1200"', { device_class: 'water', state_class: 'total', unit_of_measurement: 'L' }],
  ['type="12.1201"', { device_class: 'gas', state_class: 'total', unit_of_measurement: 'm³' }],
  ['type="16.000"', { platform: 'text', max: 14 }],
  ['type="20.102"', { platform: 'select', options: expect.arrayContaining(['comfort']) }],
] as const)('%s', ([attributes, expected]) => {
  expect(announce(`<object id="x" gad="1/1/1" ${attributes}/>`)).toMatchObject(expected);
});

test('whatever an entity offers, its type takes and reports in the same words', () => {
  for (const type of allTypes()) {
    const {
      options = [],
      payload_on,
      payload_off,
      platform,
      command_topic,
    } = announce(`<object id="x" type="${type.id}"/>`);
    expect(command_topic === undefined, type.id).toBe(platform.endsWith('sensor'));
    for (const word of [...options, payload_on, payload_off].filter((word) => word !== undefined)) {
      expect(type.format(parseLoosely(type, word)), type.id).toBe(word);
    }
  }
});

test('ids that differ only in punctuation stay apart', () => {
  expect(new Set(['a_b', 'a.b', 'a b', 'a-b', 'aéb'].map(slugOf)).size).toBe(5);
});
