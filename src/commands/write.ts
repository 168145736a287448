import { Args, Flags } from '@oclif/core';
import { KnxError, quote } from '../lib/base/errors';
import { countOf, escapeControls } from '../lib/base/text';
import type { EngineClient, WriteOptions } from '../lib/client/engine-client';
import { textFor } from '../lib/client/value-text';
import type { ObjectInfo } from '../lib/client/object-info';
import { valueOf } from '../lib/datapoints/values';
import { looksLikeGroupAddress } from '../lib/datapoints/address';
import type { DatapointType } from '../lib/datapoints/datapoint-type';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import { hideNegativeNumbers, unhidden } from '../lib/cli/framework/negative-numbers';
import { typeOfFlag } from '../lib/cli/framework/type-flag';
import type * as ObjectPrompts from '../lib/cli/prompts/object-prompts';
import { findObject, readAddress } from '../lib/cli/connect/read-objects';
import { printReadingsTable, readingToJson, valuePainter } from '../lib/cli/views/readings';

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
    "knx write --all 'Hall.*' off",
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
    all: Flags.boolean({
      summary: 'Write every object that the pattern matches, or none if one cannot take the value',
      exclusive: ['type'],
    }),
    force: Flags.boolean({ summary: 'Send the value even if the object has it already' }),
    'no-wait': Flags.boolean({ summary: 'Do not wait for the telegram to leave' }),
    type: Flags.string({
      helpValue: 'TYPE',
      summary: 'Send straight to a group address, as this type. It needs no object',
    }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Write, hideNegativeNumbers(this.argv));
    const [id, value] = [args.id, args.value].map((word) => word && unhidden(word));
    if ((id === undefined || value === undefined) && (flags.all || !this.canPrompt)) {
      throw new KnxError('usage', 'Name an object and its new value', {
        hint: 'For example: knx write Lights.Hall on',
      });
    }
    if (flags.type !== undefined && !looksLikeGroupAddress(id ?? ''))
      throw new KnxError('usage', '--type goes with a group address, such as 1/2/3');
    const type = typeOfFlag(flags.type, this.output);

    const options = { force: flags.force || this.session.isAtPrompt, wait: !flags['no-wait'] };

    await this.withClient(flags, async (client) => {
      if (id !== undefined && value !== undefined && !type) {
        const objects = flags.all ? await objectsMatching(client, id) : await this.askIfPattern(client, id, value);
        if (objects) return this.print(await this.writeAll(client, objects, value, options), flags.json);
      }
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
      return this.print(written, flags.json);
    });
  }

  private async print(written: Written | Written[], json: boolean): Promise<void> {
    const readings = [written].flat().map((each) => ({ ...each, value: valueOf(each.type, each.text) }));
    if (json) {
      const items = readings.map(readingToJson);
      this.output.json(Array.isArray(written) ? items : items[0]);
    } else if (this.output.isTerminal) {
      const paint = await valuePainter(this.output);
      this.output.lines(readings.map((reading) => `${escapeControls(reading.id)} = ${paint(reading)}`));
    }
  }

  /** Without --all, a pattern is written only at the shell's prompt, after a yes. Nothing is returned for an id. */
  private async askIfPattern(client: EngineClient, pattern: string, value: string): Promise<ObjectInfo[] | undefined> {
    if (!/[*+?|[(]/.test(pattern) || (await client.ids()).includes(pattern)) return undefined;
    const objects = await objectsMatching(client, pattern);
    const count = countOf(objects.length, 'object');
    if (!this.session.isAtPrompt) {
      throw new KnxError('unknown-object', `${quote(pattern)} is no id, but a pattern that matches ${count}`, {
        hint: 'To write them all, use "write --all PATTERN VALUE".',
      });
    }
    // What would be refused is not asked about.
    for (const object of objects) if (!isToggle(object, value)) textFor(object.id, object.type, value);
    const ids = objects.map(({ id }) => id);
    await printReadingsTable(this.output, await client.read(ids, { ask: false }));
    const { Questions } = await import('../lib/cli/prompts/questions');
    if (await new Questions(this.session).confirm(escapeControls(`Write ${value} to ${count}?`))) return objects;
    this.output.note('Nothing was written.');
    return [];
  }

  /** One request, so that the engine sets all the values or none, and its rules see them together. */
  private async writeAll(
    client: EngineClient,
    objects: readonly ObjectInfo[],
    value: string,
    options: WriteOptions,
  ): Promise<Written[]> {
    const switches = await client.read(objects.filter((object) => isToggle(object, value)).map(({ id }) => id));
    const flipped = new Map(switches.map((reading) => [reading.id, !reading.value]));
    const written = objects.map(({ id, type }) => ({ id, type, text: textFor(id, type, flipped.get(id) ?? value) }));
    const texts = written.map(({ id, text }) => [id, text] as const);
    if (texts.length > 0) await this.whileWaiting(client.writeTexts(texts, options));
    return written;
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

async function objectsMatching(client: EngineClient, pattern: string): Promise<ObjectInfo[]> {
  const objects = await client.objects();
  const ids = new Set(await client.match([pattern]));
  return objects.filter(({ id }) => ids.has(id));
}

function isToggle({ type }: Pick<ObjectInfo, 'type'>, value: string): boolean {
  return type.kind === 'boolean' && value.trim().toLowerCase() === 'toggle';
}
