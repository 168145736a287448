import { KnxError } from '../../base/errors';
import { childrenOf, type XmlElement } from '../../xml/element';
import { escapeText } from '../../xml/escape';
import type { Reply, Session } from '../session';

const SUCCESS = "<admin status='success'/>\n";

export function admin(request: XmlElement, session: Session): Reply {
  const stray = childrenOf(request).find(({ name }) => !['notification', 'login', 'save'].includes(name));
  if (stray)
    throw new KnxError('usage', `Unknown admin element <${stray.name}>`, { hint: 'It takes save and notification.' });
  for (const notification of childrenOf(request, 'notification')) changeNotifications(notification, session);
  const slow = childrenOf(request).filter(({ name }) => name !== 'notification');
  return slow.length === 0 ? SUCCESS : logInAndSave(slow, session);
}

async function logInAndSave(steps: readonly XmlElement[], session: Session): Promise<string> {
  for (const { name, attributes } of steps) {
    if (name === 'login') await logIn(attributes.token ?? '', session);
    else await session.call('save', { file: attributes.file || undefined, orSource: false });
  }
  return SUCCESS;
}

function changeNotifications(notification: XmlElement, session: Session): void {
  const { engine } = session.protocol;
  try {
    for (const { name, attributes } of childrenOf(notification)) {
      if (name === 'register') session.registered.add(engine.objects.get(attributes.id ?? '').id);
      else if (name === 'unregister') unregister(attributes.id ?? '', session);
      else if (name === 'registerall') session.isRegisteredForAll = true;
      else if (name === 'unregisterall') {
        session.isRegisteredForAll = false;
        session.registered.clear();
      } else if (name === 'registertelegrams') {
        session.stopTelegrams ??= session.call('subscribe-telegrams', {
          listener: (telegram) => session.send(`<telegram>${escapeText(JSON.stringify(telegram))}</telegram>\n`),
        });
      } else if (name === 'unregistertelegrams') {
        session.stopTelegrams?.();
        session.stopTelegrams = undefined;
      } else throw new KnxError('usage', `Unknown notification element <${name}>`);
    }
  } finally {
    session.subscriptionsChanged();
  }
}

function unregister(id: string, session: Session): void {
  const { objects } = session.protocol.engine;
  if (!session.registered.has(id)) objects.get(id);
  if (session.isRegisteredForAll) for (const object of objects.all) session.registered.add(object.id);
  session.isRegisteredForAll = false;
  session.registered.delete(id);
}

async function logIn(token: string, session: Session): Promise<void> {
  const { engine, faults } = session.protocol;
  const { createHash, timingSafeEqual } = await import('node:crypto');
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = engine.config.services.web?.token;
  if (expected !== undefined && timingSafeEqual(digest(token), digest(expected))) session.hasToken = true;
  if (session.isTrusted) return;
  faults.report('token', `${session.peer.name} gave a wrong token`);
  // Makes guessing slow.
  await new Promise<void>((resolve) => engine.clock.after(1000, resolve));
  throw new KnxError('refused', 'The token is wrong', { hint: 'It is the token attribute of <webserver>.' });
}
