import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startDaemon } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { objects, onChange, rule, rules, set } from '../support/xml';

const KILLS = 100;
const TEXTS = ['text0', 'text1', 'text2'];
const PADDING = 'x'.repeat(5000);
const range = (count: number) => Array.from({ length: count }, (_, index) => index);

// Round n starts rule n, whose one action waits for an hour. It must be there after every later kill.
const HOUSE =
  objects(
    ...TEXTS.map((id) => `<object id="${id}" type="28.001" init="persist"/>`),
    ...range(KILLS).map((n) => `<object id="go${n}" init="off"/>`),
    '<object id="lamp"/>',
  ) +
  rules(
    ...range(KILLS).map((n) => rule(`r${n}`, onChange(`go${n}`), { 'if-true': set('lamp', 'on', 'delay="1h"') })),
    // Keeps the journal busy, so that kills also land in its writes and compactions.
    rule('churn', onChange('text0'), { 'if-true': set('lamp', 'off', 'delay="80ms"').repeat(5) }),
  );

test(
  `${KILLS} kills at random moments leave every value whole and lose no pending action`,
  { timeout: 900_000 },
  async () => {
    let seed = 1028;
    const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
    const house = await startDaemon(HOUSE, { services: '<persistence type="file" path="{dir}/values"/>' });
    const journal = path.join(house.dir, 'values', '.knx-journal');
    const journalled = () => (fs.existsSync(journal) ? fs.readFileSync(journal, 'utf8') : '');
    let written = 0;
    let stored = 0;

    for (const round of range(KILLS)) {
      const client = await rawClient(house.port);
      const writeTexts = () => {
        const text = `${++written}${PADDING}${written}`;
        client.socket.write(`<write>${TEXTS.map((id) => `<object id="${id}" value="${text}"/>`).join('')}</write>\x04`);
      };
      await client.ask(`<write><object id="go${round}" value="on"/></write>`);
      const traffic = setInterval(writeTexts, 5);
      // Waiting for the disk, and not for a fixed time, keeps this true on a machine that is slow or busy.
      await expect.poll(journalled, { interval: 5 }).toContain(`"r${round}"`);
      await sleep(random() * 120);
      await house.process.stop('SIGKILL');
      clearInterval(traffic);

      await house.start();
      const after = await rawClient(house.port);
      const reply = await after.ask('<query name="pending"/>');
      const pending = JSON.parse(reply.slice(reply.indexOf('['), reply.lastIndexOf('<'))).map(
        ({ rule }: { rule: string }) => rule,
      );
      expect(pending.filter((id: string) => id !== 'churn')).toEqual(range(round + 1).map((n) => `r${n}`));
      const numbers = [];
      for (const id of TEXTS) {
        const text = /^<read status='success'>(.*)<\/read>$/.exec(
          await after.ask(`<read><object id="${id}"/></read>`),
        )![1];
        const number = parseInt(text) || 0;
        expect(text).toBe(number === 0 ? '' : `${number}${PADDING}${number}`);
        numbers.push(number);
      }
      expect(Math.min(...numbers)).toBeGreaterThanOrEqual(stored);
      stored = Math.min(...numbers);
    }
    expect(stored).toBeGreaterThan(0);
  },
);
