import { KnxError, quote } from '../../base/errors';
import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';

function parseHex(text: string): Uint8Array {
  const digits = text.replace(/\s/g, '');
  if (digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)) return Buffer.from(digits, 'hex');
  throw new KnxError('value', `${quote(text)} is not hexadecimal data`, {
    hint: 'Write two digits a byte, such as 01ff00.',
  });
}

export const ioportTx: ActionKind = {
  type: 'ioport-tx',
  needsTrust: true,
  read(tag, reader) {
    const port = reader.port(tag);
    const [hex, variables] = [tag.flag('hex'), tag.flag('var')];
    const template = reader.template(tag, 'data', { variables });
    if (hex && !variables) tag.parse('data', parseHex);
    return (scope) => {
      const data = new FilledTemplate(template, scope);
      return {
        needs: data.objects,
        describe: () => `send ${data.source()} to ioport ${port}`,
        perform(run) {
          const bytes = hex ? parseHex(data.text()) : Buffer.from(data.text());
          // One peer that is down is one fault, however many rules talk to it.
          run.follow(scope.house.effects.sendToPort(port, bytes, scope.owner.rule), `ioport ${port}`);
        },
      };
    };
  },
};
