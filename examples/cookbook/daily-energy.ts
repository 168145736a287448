import { cron, object, state } from 'knx-toolbox/automation';

const meter = object('Energy.Meter');
const ledger = state<{ day?: string; reading?: number; used: number }>('energy', { used: 0 });

cron('*/15 * * * *', () => {
  const last = ledger.value;
  const reading = meter.quality === 'known' ? meter.value : last.reading;
  const increase = reading === undefined || last.reading === undefined ? 0 : Math.max(0, reading - last.reading);
  const day = new Date().toDateString();
  const isNewDay = last.day !== undefined && last.day !== day;
  if (isNewDay) object('Energy.Yesterday').value = last.used + increase;
  ledger.value = { day, reading, used: isNewDay ? 0 : last.used + increase };
  object('Energy.Today').value = ledger.value.used;
});
