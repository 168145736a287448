import { every, object, objects, on, sun, timer } from 'knx-toolbox/automation';

const lights = objects('Lights.*');
const off = timer('presence-off', (id) => {
  object(id).value = false;
});

every('7m', () => {
  if (!object('House.Away').value) return;
  const hour = new Date().getHours();
  const isEvening = sun().elevation < 0 && hour >= 15 && hour < 23;
  for (const light of lights.filter(({ id }) => off.remaining(id) === undefined)) {
    const isLit = isEvening && Math.random() < 0.2;
    light.value = isLit;
    if (isLit) off.start(`${10 + Math.round(Math.random() * 30)}m`, light.id);
  }
});
on('House.Away', { to: false }, () => lights.forEach(({ id }) => off.cancel(id)));
