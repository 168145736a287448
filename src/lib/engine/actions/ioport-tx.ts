import { KnxError, quote } from '../../base/errors';
import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';

function parseHex(text: string): Buffer {
  const digits = text.replace(/\s/g, '');
  // To linknx, a digit that is left over is a byte of its own.
  const even = digits.length % 2 === 0 ? digits : `${digits.slice(0, -1)}0${digits.slice(-1)}`;
  if (!/[^\da-f]/i.test(even)) return Buffer.from(even, 'hex');
  throw new KnxError('value', `${quote(text)} is not hexadecimal data`, {
    hint: 'Write two digits a byte, such as 01ff00.',
  });
}

export const ioportTx: ActionKind = {
  type: 'ioport-tx',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const port = reader.port(tag);
    const [hex, variables] = [tag.flag('hex'), tag.flag('var')];
    const template = reader.template(tag, 'data', { variables });
    if (hex && !variables) tag.parse('data', (text) => tag.respell('data', parseHex(text).toString('hex')));
    return (scope) => {
      const data = new FilledTemplate(template, scope);
      return {
        needs: data.objects,
        describe: () => `send ${data.source()} to ioport ${port}`,
        perform(run) {
          const text = data.text();
          if (!hex && scope.house.communicators.takeFromPort(port, text, run.cause, scope.owner.rule)) return;
          const bytes = hex ? parseHex(text) : Buffer.from(text);
          // One peer that is down is one fault, however many rules talk to it.
          run.follow(scope.house.effects.sendToPort(port, bytes, scope.owner.rule), `ioport ${port}`);
        },
      };
    };
  },
};
