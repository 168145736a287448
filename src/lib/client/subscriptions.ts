import { Listeners } from '../base/listeners';
import type { TelegramReport } from '../api/telegram-report';
import { unescape } from '../xml/escape';
import { attributeIn } from './connection';
import type { LastingConnection } from './lasting-connection';

export interface ObjectChange {
  readonly id: string;
  readonly text: string;
  /** Only if its telegram waits for a bus that is down, or was given up. */
  readonly quality?: 'unsent';
}

interface Topic {
  readonly listeners: { readonly size: number };
  readonly register: string;
  readonly unregister: string;
}

/** What a client has asked to hear of. It asks again whenever the connection comes back. */
export class Subscriptions {
  private readonly changes = new Listeners<[ObjectChange]>();
  private readonly telegrams = new Listeners<[TelegramReport]>();
  private readonly changeTopic: Topic = {
    listeners: this.changes,
    register: 'registerall',
    unregister: 'unregisterall',
  };
  private readonly telegramTopic: Topic = {
    listeners: this.telegrams,
    register: 'registertelegrams',
    unregister: 'unregistertelegrams',
  };

  constructor(private readonly link: LastingConnection) {
    link.events.add((name, attributes, body) => {
      if (name === 'notify') {
        const change = { id: attributeIn(attributes, 'id') ?? '', text: unescape(body) };
        const isUnsent = attributeIn(attributes, 'value-quality') === 'unsent';
        this.changes.emit(isUnsent ? { ...change, quality: 'unsent' } : change);
      } else if (name === 'telegram') this.telegrams.emit(JSON.parse(unescape(body)) as TelegramReport);
    });
    link.states.add(({ isConnected }) => {
      const wanted = [this.changeTopic, this.telegramTopic].filter(
        ({ listeners }) => isConnected && listeners.size > 0,
      );
      // A failure here is a lost connection, which is followed by another attempt.
      for (const { register } of wanted) this.ask(register).catch(() => undefined);
    });
  }

  onChange(listener: (change: ObjectChange) => void): Promise<() => void> {
    return this.subscribe(this.changeTopic, () => this.changes.add(listener));
  }

  onTelegram(listener: (telegram: TelegramReport) => void): Promise<() => void> {
    return this.subscribe(this.telegramTopic, () => this.telegrams.add(listener));
  }

  private async subscribe(topic: Topic, add: () => () => void): Promise<() => void> {
    await this.link.connect();
    const isFirst = topic.listeners.size === 0;
    const [remove, release] = [add(), this.link.hold()];
    try {
      if (isFirst) await this.ask(topic.register);
    } catch (error) {
      remove();
      release();
      throw error;
    }
    return () => {
      remove();
      release();
      if (topic.listeners.size === 0 && this.link.isConnected) this.ask(topic.unregister).catch(() => undefined);
    };
  }

  private ask(name: string): Promise<unknown> {
    return this.link.request(`<admin details="true"><notification><${name}/></notification></admin>`);
  }
}
