// An object of linknx.xml names its function in the attribute pyknxcallback. It is called at every change.
import type { CallbackContext } from 'knx-toolbox';

const SETPOINTS: Record<string, number> = { comfort: 21, standby: 19, night: 17, frost: 7 };

let arrivals = 0;

/** Whoever opens the front door finds the hall lit. */
export function onFrontDoor({ object, linknx }: CallbackContext): void {
  const isOpen = object.value;
  if (!isOpen) return;
  arrivals += 1;
  linknx.getObject('House.Away').value = false;
  linknx.getObject('House.Message').value = `Welcome home. It is ${linknx.getObject('Temperature.Living').value} °C`;
  linknx.getObject('Lights.Hall').value = true;
  console.log(`onFrontDoor: arrival ${arrivals}, so the hall light goes on`);
}

/** Each heating mode has its temperature. */
export function onHeatingMode({ object, linknx }: CallbackContext): void {
  const setpoint = SETPOINTS[String(object.value)];
  if (setpoint !== undefined) linknx.getObject('Heating.Setpoint').value = setpoint;
}
