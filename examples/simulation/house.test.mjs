// Tests for the rules in linknx.xml. Run them with "node --test". Vitest, Jest and Mocha work in the same way.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from 'knx-toolbox';

const houseAt = (from) => simulate(new URL('linknx.xml', import.meta.url), { from, timezone: 'Europe/Paris' });

test('the stair light stays on for two minutes after the last motion', async () => {
  const house = await houseAt('2027-03-09T22:00');
  for (let visit = 0; visit < 2; visit++) {
    await house.fromBus('Motion', true);
    await house.fromBus('Motion', false);
    await house.advance('90s');
    assert.equal(house.read('Lamp'), true);
  }
  await house.advance('30s');
  assert.equal(house.read('Lamp'), false);
});

test('the stair light stays off by day', async () => {
  const house = await houseAt('2027-03-09T12:00');
  await house.fromBus('Motion', true);
  assert.equal(house.read('Lamp'), false);
});

test('the shutter lets us sleep at the weekend, also when the clocks change', async () => {
  const house = await houseAt('2027-03-26');
  await house.advance('4d');
  const openings = house.changes('Shutter').filter(({ text }) => text === 'up');
  assert.deepEqual(
    openings.map(({ time }) => time),
    ['2027-03-26T06:30:00+01:00', '2027-03-29T06:30:00+02:00'],
  );
});

test('frost in the cellar sends one e-mail', async () => {
  const house = await houseAt('2027-01-15');
  for (const degrees of [4, 2.5, 1]) await house.fromBus('Cellar', degrees);
  const mails = house.events.filter(({ kind }) => kind === 'email');
  assert.deepEqual(
    mails.map(({ text }) => text),
    ['Only 2.5 °C'],
  );
});
