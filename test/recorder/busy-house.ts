import { seededRandomness } from '../../src/lib/base/random';

/** Stairs with a delay, a frost guard with a memory, a lamp that follows two others, and a scene from an ioport. */
export const busyHouse = (delay: string, services = '') => `${services}
  <objects>
    <object id="Motion" gad="4/0/1" type="1.001" init="off"/>
    <object id="Lamp" gad="1/0/2" type="1.001" init="off"/>
    <object id="Door" gad="4/0/2" type="1.001" init="off"/>
    <object id="Outside" gad="3/1/1" type="9.001" init="10"/>
    <object id="Heater" gad="1/0/3" type="1.001" init="off"/>
    <object id="Away" type="1.001" init="off"/>
    <object id="Alarm" gad="1/0/4" type="1.001" init="off"/>
  </objects>
  <rules>
    <rule id="stairs">
      <condition type="object" id="Motion" value="on" trigger="true"/>
      <actionlist><action type="set-value" id="Lamp" value="on"/></actionlist>
      <actionlist type="on-false"><action type="set-value" id="Lamp" value="off" delay="${delay}"/></actionlist>
    </rule>
    <rule id="frost">
      <condition type="object" id="Outside" op="lt" value="3" trigger="true"/>
      <actionlist><action type="toggle-value" id="Heater"/></actionlist>
    </rule>
    <rule id="alarm">
      <condition type="and">
        <condition type="object" id="Away" value="on"/><condition type="object" id="Door" value="on" trigger="true"/>
      </condition>
      <actionlist><action type="set-value" id="Alarm" value="on"/></actionlist>
      <actionlist type="if-false"><action type="set-value" id="Alarm" value="off"/></actionlist>
    </rule>
  </rules>`;

export type Happening = { telegram: string } | { away: string } | { stairs: true };

/** The same for the same seed. It repeats values, and uses an address that no object has. */
export function busyDay(count: number, seed = 15): Happening[] {
  const random = seededRandomness(seed).stream('day');
  const pick = (choices: number) => Math.floor(random() * choices);
  return Array.from({ length: count }, (): Happening => {
    const choice = pick(20);
    if (choice === 0) return { stairs: true };
    if (choice < 4) return { away: ['on', 'off'][pick(2)]! };
    if (choice < 10) return { telegram: `write 4/0/2 :0${pick(2)}` };
    if (choice < 18) return { telegram: `write 3/1/1 0${pick(3)}64` };
    return { telegram: 'write 9/1/1 2a' };
  });
}
