import { cron, isHoliday, object, state } from 'knx-toolbox/automation';

const mode = object('Heating.Mode');
const period = state('heating-period', '');

cron('*/5 * * * *', () => {
  const now = new Date();
  const morning = isHoliday() || [0, 6].includes(now.getDay()) ? 8 : 6;
  const wanted = now.getHours() >= morning && now.getHours() < 22 ? 'comfort' : 'night';
  const isDue = wanted !== period.value || mode.quality === 'unsent';
  if (isDue && mode.value !== 'frost') mode.value = wanted;
  period.value = wanted;
});
