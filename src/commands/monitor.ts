import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { houseNamesIn, namedObject } from '../lib/cli/connect/named-objects';
import { RecordCommand, recordOfEngine } from '../lib/cli/framework/record-command';
import { readFlag } from '../lib/cli/framework/time-flags';
import { TRAFFIC_FLAGS, trafficSpan } from '../lib/cli/framework/traffic-flags';
import { typeOfFlag } from '../lib/cli/framework/type-flag';
import { Monitoring } from '../lib/cli/monitor/monitoring';
import { EXPORT_FORMATS } from '../lib/cli/monitor/telegram-export';
import { formatIndividualAddress, parseIndividualAddress } from '../lib/datapoints/address';
import { TimeZone } from '../lib/time/time-zone';

export default class Monitor extends RecordCommand {
  static override summary = 'Show telegrams as they pass, or those of the past';
  static override description =
    'It runs until Ctrl-C, and carries on when the engine restarts. An address without an object shows its bytes. ' +
    "With --since it shows the recorder's past and ends. " +
    'With --project it names senders. ' +
    'With --config it takes the bus, names and types from the file, runs no rules and sends nothing. ' +
    'linknx does not pass telegrams on, so there it shows the changes of objects.';

  static override examples = [
    'knx monitor',
    "knx monitor 'Lights.*' '3/1/*'",
    'knx monitor --changes --json',
    "knx monitor --since 'yesterday 22:00' --until 06:00 --sender 1.1.5",
    'knx monitor --since 2h --format ets > log.xml',
    'knx monitor --file log.xml --project house.knxproj',
    "knx monitor '3/1/*' --type 9.001 --bus tunnel://192.168.1.10",
  ];

  static override strict = false;
  static override args = {
    pattern: Args.string({
      description: 'An id, a pattern, or addresses such as 1/2/3, 1/2/* or 1/2/10-19',
      ignoreStdin: true,
    }),
  };

  static override flags = {
    changes: Flags.boolean({
      summary: 'Show changes of objects instead, also of those without an address',
      exclusive: ['type', 'config', 'file', 'sender'],
    }),
    type: Flags.string({ helpValue: 'TYPE', summary: 'Read the addresses that have no object as this type' }),
    sender: Flags.string({
      helpValue: 'ADDRESS',
      summary: 'Only from this device',
      multiple: true,
      multipleNonGreedy: true,
    }),
    count: Flags.integer({ char: 'n', min: 1, helpValue: 'N', summary: 'End after N of them' }),
    follow: Flags.boolean({ summary: 'After the past, go on live', exclusive: ['until', 'record', 'file'] }),
    format: Flags.option({ options: EXPORT_FORMATS, summary: 'Print a log for ETS, or CSV', exclusive: ['json'] })(),
    ...TRAFFIC_FLAGS,
  };

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Monitor);
    if (flags.changes && flags.format === 'ets')
      throw new KnxError('usage', 'A log for ETS holds telegrams, not --changes');
    const zone = TimeZone.system();
    const { past, duration } = trafficSpan({ ...flags, project: undefined }, zone);
    const type = typeOfFlag(flags.type, this.output);
    const senders = flags.sender?.map((text) =>
      formatIndividualAddress(readFlag('sender', () => parseIndividualAddress(text))),
    );
    const given = await houseNamesIn(flags);
    // An engine knows its own objects, so there a project only names the senders.
    const names = (flags.config ?? flags.bus ?? flags.file ?? flags.record) === undefined ? undefined : given;
    const objects = names?.objects.map(namedObject);
    const { json, changes, count, format, file } = flags;
    const patterns = argv as string[];
    const monitoring = new Monitoring(this.session, {
      patterns,
      type,
      objects,
      senders,
      devices: given?.devices,
      json,
      changes,
      count,
      format,
      duration,
      zone,
    });

    if (past && file !== undefined) return monitoring.showLog(file, past);
    if (past && !flags.follow) return this.withRecord(flags, (record) => monitoring.showRecord(record, past));
    const engine = { ...flags, config: undefined, project: undefined, ...names?.connection };
    const { bus } = engine;
    await this.withClient(engine, (client) => {
      if (!past) return monitoring.showLive(client, bus);
      if (!names) return monitoring.showLive(client, bus, { record: recordOfEngine(client), range: past });
      return this.withRecord(flags, (record) => monitoring.showLive(client, bus, { record, range: past }));
    });
  }
}
