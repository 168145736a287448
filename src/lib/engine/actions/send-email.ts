import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';

export const sendEmail: ActionKind = {
  type: 'send-email',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const options = { variables: tag.flag('var') };
    const toTemplate = reader.template(tag, 'to', options);
    const subjectTemplate = reader.template(tag, 'subject', options);
    const textTemplate = reader.template(tag, undefined, options);
    if (tag.text('to') === undefined) tag.warn('an e-mail without "to" cannot be sent');
    if (!reader.services.email) tag.warn('no e-mail can be sent without <emailserver type="smtp"> in <services>');
    return (scope) => {
      const to = new FilledTemplate(toTemplate, scope);
      const subject = new FilledTemplate(subjectTemplate, scope);
      const text = new FilledTemplate(textTemplate, scope);
      return {
        needs: [...to.objects, ...subject.objects, ...text.objects],
        describe: () => `send an e-mail to ${to.source()}`,
        perform(run) {
          const mail = { to: to.text(), subject: subject.text(), text: text.text() };
          run.follow(scope.house.effects.sendMail(mail, scope.owner.rule));
        },
      };
    };
  },
};
