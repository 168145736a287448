import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { escapeControls } from '../lib/base/text';
import { type EngineClient, textFor, type WriteOptions } from '../lib/client/engine-client';
import { type ObjectInfo, valueOf } from '../lib/client/object-info';
import { looksLikeGroupAddress } from '../lib/datapoints/address';
import type { DatapointType } from '../lib/datapoints/datapoint-type';
import { datapointType } from '../lib/datapoints/registry';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import type * as ObjectPrompts from '../lib/cli/prompts/object-prompts';
import { readAddress } from '../lib/cli/connect/read-objects';
import { readingToJson, valuePainter } from '../lib/cli/views/readings';

/** Hides a negative number from the flag parser. No command line can hold it. */
const NOT_A_FLAG = '\0';

type Written = Pick<ObjectInfo, 'id' | 'type'> & { readonly text: string };

export default class Write extends ClientCommand {
  static override summary = "Set an object's value";
  static override description =
    'The value may be written as people do: ON, yes, 21,5, 50%. "toggle" flips a switch, and "now" sets a time or a date. ' +
    'It waits until the telegram has left, and exits with 3 if that has not happened after 30 s.';

  static override examples = [
    'knx write Lights.Hall on',
    'knx write Lights.Hall toggle',
    'knx write Heating.Offset -1,5',
    'knx write 1/2/3 on --type 1.001 --bus tunnel://192.168.1.10',
  ];

  static override args = {
    id: Args.string({
      description: 'An id or a group address. Without one, a terminal offers a list',
      ignoreStdin: true,
    }),
    value: Args.string({ description: 'The new value. Without one, a terminal asks', ignoreStdin: true }),
  };

  static override flags = {
    force: Flags.boolean({ summary: 'Send the value even if the object has it already' }),
    'no-wait': Flags.boolean({ summary: 'Do not wait for the telegram to leave' }),
    type: Flags.string({
      helpValue: 'TYPE',
      summary: 'Send straight to a group address, as this type. It needs no object',
    }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(
      Write,
      this.argv.map((word) => word.replace(/^(?=-[.,]?\d)/, NOT_A_FLAG)),
    );
    const [id, value] = [args.id, args.value].map((word) => word?.replace(NOT_A_FLAG, ''));
    if ((id === undefined || value === undefined) && !this.canPrompt) {
      throw new KnxError('usage', 'Name an object and its new value', {
        hint: 'For example: knx write Lights.Hall on',
      });
    }
    if (flags.type !== undefined && !looksLikeGroupAddress(id ?? ''))
      throw new KnxError('usage', '--type goes with a group address, such as 1/2/3');
    const type = flags.type === undefined ? undefined : datapointType(flags.type);

    const options = { force: flags.force || this.session.isAtPrompt, wait: !flags['no-wait'] };

    await this.withClient(flags, async (client) => {
      const written =
        type && id !== undefined
          ? await this.writeAddress(
              client,
              id,
              type,
              value ?? (await (await prompts()).askForValue({ id, type }, undefined, this.session)),
              options,
            )
          : await this.writeObject(client, id, value, options);
      const reading = { ...written, value: valueOf(written.type, written.text) };
      if (flags.json) this.output.json(readingToJson(reading));
      else if (this.output.isTerminal)
        this.output.line(`${escapeControls(written.id)} = ${(await valuePainter(this.output))(reading)}`);
    });
  }

  /** Asks for what is missing. */
  private async writeObject(
    client: EngineClient,
    id: string | undefined,
    given: string | undefined,
    options: WriteOptions,
  ): Promise<Written> {
    const object =
      id === undefined ? await (await prompts()).askForObject(client, this.session) : await findObject(client, id);
    const value = given ?? (await (await prompts()).askForValue(object, await knownText(client, object), this.session));
    const wanted = isToggle(object, value) ? !(await client.read([object.id]))[0]?.value : value;
    return { ...object, text: await this.whileWaiting(client.write(object, wanted, options)) };
  }

  private async writeAddress(
    client: EngineClient,
    address: string,
    type: DatapointType,
    value: string,
    { wait }: WriteOptions,
  ): Promise<Written> {
    const wanted = isToggle({ type }, value) ? !(await readAddress(client, address, type)).value : value;
    const text = textFor(address, type, wanted);
    await this.whileWaiting(client.call('write-address', { address, type: type.id, value: text, wait }));
    return { id: address, type, text };
  }

  /** Tells a person why nothing happens. */
  private whileWaiting<T>(sending: Promise<T>): Promise<T> {
    if (!this.output.isTerminal) return sending;
    const note = 'Waiting up to 30 s for the bus. Ctrl-C ends the waiting, but not the write.';
    const timer = setTimeout(() => this.output.note(note), 1000);
    return sending.finally(() => clearTimeout(timer));
  }
}

function prompts(): Promise<typeof ObjectPrompts> {
  return import('../lib/cli/prompts/object-prompts');
}

async function knownText(client: EngineClient, { id }: ObjectInfo): Promise<string | undefined> {
  const [known] = await client.readTexts([id], { ask: false });
  return known?.isAssumed ? undefined : known?.text;
}

async function findObject(client: EngineClient, id: string): Promise<ObjectInfo> {
  if (!looksLikeGroupAddress(id)) return client.describe(id);
  const [object] = await client.objectsAt(id);
  if (object) return object;
  throw new KnxError('unknown-object', `No object has the address ${id}`, {
    hint: 'Give its type, such as --type 9.001, to send to it all the same.',
  });
}

function isToggle({ type }: Pick<ObjectInfo, 'type'>, value: string): boolean {
  return type.kind === 'boolean' && value.trim().toLowerCase() === 'toggle';
}
