import { createHash } from 'node:crypto';

/** Wildcards, the separator, and the characters for which a broker drops the connection. */
const UNFIT = /[%+#/\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu;

/** The names of one engine's topics. */
export class Topics {
  readonly prefix: string;
  /** It has a level more than a state and does not end in `set`, so that no id can collide with it. */
  readonly availability: string;
  readonly anyCommand: string;

  constructor(prefix: string) {
    this.prefix = prefix.replace(/\/$/, '').split('/').map(toLevel).join('/');
    this.availability = `${this.prefix}/bridge/state`;
    this.anyCommand = `${this.prefix}/+/set`;
  }

  state(id: string): string {
    return `${this.prefix}/${toLevel(id)}`;
  }

  command(id: string): string {
    return `${this.state(id)}/set`;
  }

  idOfState(topic: string): string | undefined {
    const level = topic.slice(this.prefix.length + 1);
    return topic.startsWith(`${this.prefix}/`) && !level.includes('/') ? fromLevel(level) : undefined;
  }

  idOfCommand(topic: string): string | undefined {
    return topic.endsWith('/set') ? this.idOfState(topic.slice(0, -'/set'.length)) : undefined;
  }
}

/** Only the characters that Home Assistant allows in its topics, and different for different names. */
export function slugOf(name: string): string {
  if (/^\w{1,64}$/.test(name)) return name;
  const hash = createHash('sha256').update(name, 'utf16le').digest('hex').slice(0, 10);
  return `${name.slice(0, 64).replace(/\W/g, '_')}-${hash}`;
}

function toLevel(text: string): string {
  return text.replace(UNFIT, (character) => Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

function fromLevel(level: string): string {
  return level.replace(/(%[\da-f]{2})+/gi, (bytes) => Buffer.from(bytes.replaceAll('%', ''), 'hex').toString());
}
