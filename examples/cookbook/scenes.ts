import { objects, on, state } from 'knx-toolbox/automation';

const dimmers = objects('Dimmers.*');
const scenes = state<Record<number, Record<string, number>>>('scenes', {});

on('Scene.Capture', async ({ value: scene }) => {
  await dimmers.read({ fresh: true });
  const known = dimmers.filter(({ quality }) => quality === 'known');
  const levels = Object.fromEntries(known.map(({ id, value }) => [id, value]));
  scenes.value = { ...scenes.value, [scene]: { ...scenes.value[scene], ...levels } };
});

on('Scene.Recall', ({ value: scene }) => {
  for (const dimmer of dimmers) {
    const level = scenes.value[scene]?.[dimmer.id];
    if (level !== undefined) dimmer.value = level;
  }
});
