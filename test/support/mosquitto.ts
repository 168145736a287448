import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { freePort } from './scratch';
import { ServerProcess } from './server-process';

export class Mosquitto extends ServerProcess {
  readonly url = `mqtt://127.0.0.1:${this.port}`;
}

/** A broker that forgets its retained messages when it restarts. The caller ends it with `remove`. */
export async function startMosquitto(account?: { user: string; password: string }): Promise<Mosquitto> {
  const broker = new Mosquitto('mosquitto', await freePort(), (folder) => ['-c', path.join(folder, 'mosquitto.conf')]);
  const passwords = path.join(broker.folder, 'passwords');
  if (account) execFileSync('mosquitto_passwd', ['-b', '-c', passwords, account.user, account.password]);
  const settings = [
    `listener ${broker.port} 127.0.0.1`,
    `user ${os.userInfo().username}`,
    'persistence false',
    'max_queued_messages 100000',
    account ? `password_file ${passwords}` : 'allow_anonymous true',
  ];
  fs.writeFileSync(path.join(broker.folder, 'mosquitto.conf'), `${settings.join('\n')}\n`);
  await broker.start();
  return broker;
}
