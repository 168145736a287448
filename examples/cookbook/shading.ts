import { every, object, on, state, sun, timer } from 'knx-toolbox/automation';

const [awning, wind, brightness] = [object('Awning'), object('Weather.Wind'), object('Weather.Brightness')];
const isShading = state('shading', false);
const gust = timer('gust', decide);
let windHeardAt = Date.now();

function decide() {
  const isWindKnown = wind.quality === 'known' && Date.now() - windHeardAt < 30 * 60_000;
  const isSafe = isWindKnown && wind.value <= 10 && gust.remaining() === undefined;
  const { azimuth, elevation } = sun();
  const isInSun = azimuth > 120 && azimuth < 240 && elevation > 15;
  const wanted = isSafe && isInSun && brightness.value > (isShading.value ? 20_000 : 40_000);
  if (!isSafe || wanted !== isShading.value || awning.quality === 'unsent') awning.value = wanted;
  isShading.value = wanted;
}

every('5m', decide);
on('Awning', { to: true }, decide);
on('Weather.Wind', { repeats: true }, ({ value: metresPerSecond }) => {
  windHeardAt = Date.now();
  if (metresPerSecond <= 10) return;
  gust.start('20m');
  decide();
});
