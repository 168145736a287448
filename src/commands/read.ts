import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import type { EngineClient } from '../lib/client/engine-client';
import { textFor } from '../lib/client/value-text';
import type { ObjectReading, ObjectText } from '../lib/client/object-info';
import { looksLikeGroupAddress } from '../lib/datapoints/address';
import type { DatapointType } from '../lib/datapoints/datapoint-type';
import { pyknxText, readBack, valueOf } from '../lib/datapoints/values';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import { EXIT } from '../lib/cli/framework/failure';
import { typeOfFlag } from '../lib/cli/framework/type-flag';
import { readAddress, readMatching } from '../lib/cli/connect/read-objects';
import { printPlainReadings, printReadingsTable, readingWithQuality, warnOfDoubts } from '../lib/cli/views/readings';

export default class Read extends ClientCommand {
  static override summary = 'Show the values of objects';
  static override description =
    'An exact id wins. Anything else is a group address, or a regular expression over the whole id.';

  static override examples = [
    'knx read Lights.Hall',
    "knx read 'Lights.*' 'Heating.*' --json",
    'knx read Door.Front --expected-value closed',
    'knx read 3/1/0 --type 9.001 --bus tunnel://192.168.1.10',
  ];

  static override strict = false;
  static override args = {
    pattern: Args.string({
      description: 'An id, a pattern or a group address. Without one, a terminal offers a list',
      ignoreStdin: true,
    }),
  };
  static override flags = {
    regex: Flags.boolean({ char: 'R', summary: 'Let a pattern match anywhere in an id' }),
    'value-only': Flags.boolean({ summary: 'Print the values without their ids' }),
    'expected-value': Flags.string({ helpValue: 'VALUE', summary: 'Exit with 100 unless every value is this one' }),
    'require-known': Flags.boolean({ summary: 'Exit with 3 if a value is unknown, stale or unsent' }),
    fresh: Flags.boolean({ summary: 'Ask the bus, even for values that are known' }),
    pyknx: Flags.boolean({ summary: 'Print values as pyknx does: True, 21.0' }),
    type: Flags.string({
      helpValue: 'TYPE',
      summary: 'Ask the bus for group addresses, and read the answers as this type',
    }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Read);
    const patterns = [...(argv as string[])];
    const { 'value-only': valueOnly, 'expected-value': expected } = flags;
    if (patterns.length === 0 && !this.canPrompt)
      throw new KnxError('usage', 'Name an object to read', { hint: 'For example: knx read "Lights.*"' });
    const options = { anywhere: flags.regex, fresh: flags.fresh };
    const asksBus =
      flags.type !== undefined || (flags.bus !== undefined && (flags.config ?? flags.project) === undefined);
    const isPlain = !flags.json && (!this.output.isTerminal || valueOnly || flags.pyknx);

    await this.withClient(flags, async (client) => {
      if (patterns.length === 0) {
        const { askForObject } = await import('../lib/cli/prompts/object-prompts');
        patterns.push((await askForObject(client, this.session)).id);
        options.anywhere = false;
      }
      // Plain text needs no types, and linknx would have to send all its objects for them.
      if (isPlain && !flags.pyknx && expected === undefined && !asksBus) {
        const texts = await readMatching(client, patterns, options, (ids) => client.readTexts(ids, options));
        printPlainReadings(this.output, texts, { valueOnly });
        warnOfDoubts(this.output, texts);
        this.reportSilence(texts, flags.fresh || flags.project !== undefined);
        if (flags['require-known']) requireKnown(texts);
        return;
      }
      const addresses = asksBus ? patterns.filter(looksLikeGroupAddress) : [];
      if (flags.type !== undefined && addresses.length === 0)
        throw new KnxError('usage', '--type goes with a group address, such as 1/2/3');
      const others = patterns.filter((pattern) => !addresses.includes(pattern));
      const type = typeOfFlag(flags.type, this.output);
      const readings = await readAll(client, addresses, others, { ...options, type });
      if (flags.json) this.output.json(readings.map(readingWithQuality));
      else if (isPlain) printPlainReadings(this.output, flags.pyknx ? readings.map(asPyknx) : readings, { valueOnly });
      else await printReadingsTable(this.output, readings);
      if (isPlain) warnOfDoubts(this.output, readings);
      this.reportSilence(readings, flags.fresh || flags.project !== undefined);
      if (flags['require-known']) requireKnown(readings);
      if (expected !== undefined && !readings.every((reading) => hasValue(reading, expected)))
        this.exitCode = EXIT.unexpectedValue;
    });
  }

  /** When the point was to ask the bus, an old or assumed value must not pass for its answer. */
  private reportSilence(readings: readonly { id: string; isUnanswered: boolean }[], isAnError: boolean): void {
    const silent = readings.filter(({ isUnanswered }) => isUnanswered).map(({ id }) => id);
    if (silent.length > 0 && isAnError) {
      throw new KnxError('timeout', `No device answered for ${silent.join(', ')}`, {
        hint: 'What is shown is the last known value, or zero.',
      });
    }
  }
}

function requireKnown(readings: readonly ObjectText[]): void {
  const [first, ...others] = readings.filter(({ quality }) => quality !== 'known');
  if (!first) return;
  if (!first.quality) throw new KnxError('unsupported', 'This engine does not tell whether a value is known');
  const more = others.length > 0 ? `, and ${others.length} more ${others.length > 1 ? 'are' : 'is'} not known` : '';
  throw new KnxError('engine', `${first.id} is ${first.quality}${more}`);
}

async function readAll(
  client: EngineClient,
  addresses: readonly string[],
  patterns: readonly string[],
  options: { anywhere: boolean; fresh: boolean; type: DatapointType | undefined },
): Promise<ObjectReading[]> {
  const answers = await Promise.all(addresses.map((address) => readAddress(client, address, options.type)));
  if (patterns.length === 0) return answers;
  return [...answers, ...(await readMatching(client, patterns, options, (ids) => client.read(ids, options)))];
}

function asPyknx({ id, type, text }: ObjectReading): { id: string; text: string } {
  return { id, text: pyknxText(type, readBack(type, text)) };
}

/** Compared as values, so that `True` is `on` and `21.0` is `21`. What is no value of the type differs. */
function hasValue({ id, type, text, value }: ObjectReading, expected: string): boolean {
  try {
    return text === expected || valueOf(type, textFor(id, type, expected)) === value;
  } catch {
    return false;
  }
}
