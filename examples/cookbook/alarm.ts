import { mail, object, on, state, timer } from 'knx-toolbox/automation';

const [OFF, AWAY] = [0, 2]; // 1 is at home, where motion does not count
const [ENTRY_DELAY, EXIT_DELAY] = [30_000, 60_000];
const siren = object('Alarm.Siren');
const armed = state('alarm', { mode: OFF, since: 0 });

const entry = timer('entry', async () => {
  if ((await object('Alarm.Mode').read({ fresh: true })) !== OFF) sound('Door.Front');
});
const silence = timer('silence', () => {
  siren.value = false;
});
const report = timer('report', (sensor) => {
  report.start('5m', sensor); // until the mail has left
  void mail({ to: 'me@example.org', subject: `Alarm: ${sensor}` }).then(() => report.cancel(sensor));
});

function sound(sensor: string) {
  if (silence.remaining() !== undefined) return;
  siren.value = true;
  report.start('0s', sensor);
}

on('Alarm.Siren', ({ value }) => (value ? silence.start('3m') : silence.cancel()));

on('Alarm.Mode', ({ value: mode, time }) => {
  if (mode !== armed.value.mode) armed.value = { mode, since: time.getTime() };
  if (mode !== OFF) return;
  entry.cancel();
  siren.value = false;
});

on(['Door.Front', 'Window.*', 'Motion.*'], { to: true }, ({ objectId: sensor, previous, time }) => {
  const { mode, since } = armed.value;
  const isLeaving = mode === AWAY && Math.abs(time.getTime() - since) < EXIT_DELAY;
  const isEntering = entry.remaining() !== undefined;
  if (mode === OFF || isLeaving) return;
  if (sensor.startsWith('Motion.')) {
    if (mode === AWAY && !isEntering) sound(sensor);
  } else if (previous !== true) {
    if (sensor !== 'Door.Front') sound(sensor);
    else if (!isEntering) entry.start({ milliseconds: Math.max(0, time.getTime() + ENTRY_DELAY - Date.now()) });
  }
});
