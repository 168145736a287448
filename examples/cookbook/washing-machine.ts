import { mail, object, on, state, timer } from 'knx-toolbox/automation';

const isWashing = state('washing', false);
const quiet = timer('washer-quiet', async () => {
  if (object('Washer.Power').quality !== 'known') return quiet.start('1m');
  isWashing.value = false;
  await mail({ to: 'me@example.org', subject: 'The washing is done' });
});

on('Washer.Power', { above: 20, for: '1m' }, () => {
  isWashing.value = true;
});
on('Washer.Power', ({ value: watts }) => {
  if (watts >= 5) quiet.cancel();
  else if (isWashing.value && quiet.remaining() === undefined) quiet.start('3m');
});
