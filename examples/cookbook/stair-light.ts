import { object, on, timer } from 'knx-toolbox/automation';

const light = object('Stairs.Light');
const off = timer('stairs-off', () => {
  light.value = false;
});

on('Motion.Stairs', { to: true }, () => {
  light.value = true;
  off.start('2m');
});
on('Stairs.Light', { to: true }, () => off.start('2m'));
