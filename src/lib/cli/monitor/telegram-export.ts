import type { Sighting } from '../../client/monitoring';
import { parseGroupAddress, parseIndividualAddress } from '../../datapoints/address';
import { ETS_LOG_END, ETS_LOG_START, etsLogLine } from '../../recorder/logs/ets-log';
import { SENT } from '../../recorder/past-telegram';
import type { TimeZone } from '../../time/time-zone';
import type { Output } from '../framework/output';
import { csvLine } from '../views/csv';
import { hexOf, troubleOf } from './sightings';

export const EXPORT_FORMATS = ['ets', 'csv'] as const;

export interface SightingPrinter {
  print(sighting: Sighting): void;
  end?(): void;
}

const CSV_COLUMNS = ['time', 'source', 'address', 'kind', 'id', 'value', 'unit', 'payload', 'remark'];

/** Prints the head at once. */
export function exporter(format: (typeof EXPORT_FORMATS)[number], output: Output, zone: TimeZone): SightingPrinter {
  if (format === 'ets') {
    output.lines(['<?xml version="1.0" encoding="utf-8"?>', ETS_LOG_START]);
    return { print: (sighting) => output.lines(etsLines(sighting)), end: () => output.line(ETS_LOG_END) };
  }
  output.line(csvLine(CSV_COLUMNS));
  return {
    print(sighting) {
      const { time, source, address, kind, id, type, reading } = sighting;
      const cells = [
        source,
        address,
        kind,
        id,
        reading?.text,
        reading && type?.unit,
        hexOf(sighting),
        troubleOf(sighting),
      ];
      output.line(csvLine([zone.iso(time), ...cells.map((cell) => cell ?? '')]));
    },
  };
}

/** ETS plays a log back, so it gets none that never reached the bus. */
function etsLines(sighting: Sighting): string[] {
  const {
    time,
    kind: service,
    source,
    address,
    payload = '00',
    isShort,
    priority,
    isRepeat,
    outcome = SENT,
  } = sighting;
  if (service === 'change' || source === undefined || address === undefined || outcome !== SENT) return [];
  const telegram = {
    service,
    source: parseIndividualAddress(source),
    destination: parseGroupAddress(address),
    payload: isShort ? parseInt(payload, 16) : Buffer.from(payload, 'hex'),
    priority,
  };
  const origin = sighting.origin ?? (sighting.direction === 'in' ? 'bus' : telegram.source === 0 ? 'engine' : 'local');
  return [etsLogLine({ time, origin, telegram, isRepeat })];
}
