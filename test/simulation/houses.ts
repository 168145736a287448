import { onTestFinished } from 'vitest';
import { simulate, type SimulateOptions, type SimulationEvent } from '../../src/lib/simulation/api';

export const OBJECTS = `
  <object id="motion" type="1.001" gad="1/0/1" flags="cwtus" init="off"/>
  <object id="lamp" type="1.001" gad="1/0/2" init="off"/>
  <object id="temperature" type="9.001" gad="2/0/1" init="20"/>
  <object id="note" type="28.001" init="-"/>`;

export const MOTION = '<condition type="object" id="motion" value="on" trigger="true"/>';

export const set = (id: string, value: string, delay = '0') =>
  `<action type="set-value" id="${id}" value="${value}" delay="${delay}"/>`;

export const rule = (id: string, condition: string, actions: string) =>
  `<rule id="${id}">${condition}<actionlist type="if-true">${actions}</actionlist></rule>`;

export const timer = (spec: string) => `<condition type="timer" trigger="true">${spec}</condition>`;

export const STAIRS = rule('stairs', MOTION, set('lamp', 'on') + set('lamp', 'off', '2m'));

export const xmlOf = (rules: string, { objects = OBJECTS, services = '' } = {}) =>
  `<config><services>${services}</services><objects>${objects}</objects><rules>${rules}</rules></config>`;

/** On a Tuesday at noon in Paris. */
export async function houseOf(xml: string, options: SimulateOptions = {}) {
  const house = await simulate(xml, { from: '2027-03-09T12:00', timezone: 'Europe/Paris', ...options });
  onTestFinished(() => house.close());
  return house;
}

/** `12:00:00 lamp=on`, `12:00:00 shell: ls`. */
export const linesOf = (events: readonly SimulationEvent[]) =>
  events.map(
    (event) =>
      `${event.time.slice(11, -6)} ${event.kind === 'change' ? `${event.id}=` : `${event.kind}: `}${event.text}`,
  );
