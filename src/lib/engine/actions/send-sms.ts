import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';

export const sendSms: ActionKind = {
  type: 'send-sms',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const options = { variables: tag.flag('var') };
    const toTemplate = reader.template(tag, 'id', options);
    const textTemplate = reader.template(tag, 'value', options);
    if (!reader.services.sms) tag.warn('no SMS can be sent without <smsgateway type="…"> in <services>');
    return (scope) => {
      const [to, text] = [new FilledTemplate(toTemplate, scope), new FilledTemplate(textTemplate, scope)];
      return {
        needs: [...to.objects, ...text.objects],
        describe: () => `send an SMS to ${to.source()}`,
        perform: (run) =>
          run.follow(scope.house.effects.sendSms({ to: to.text(), text: text.text() }, scope.owner.rule)),
      };
    };
  },
};
