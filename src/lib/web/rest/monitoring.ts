import type { Api } from '../../api/api';
import { VITAL_PARTS } from '../../api/health';
import type { EngineStatus } from '../../api/reports';
import { SECOND } from '../../time/duration';
import { type Route, sendJson, sendText } from '../http/route';
import { callerOf, type ObjectJson, readObjects } from './objects';

type Sample = readonly [labels: Readonly<Record<string, string>>, value: number | boolean];
/** A name that ends in `_total` is a counter. */
type Metric = readonly [name: string, help: string, samples: number | readonly Sample[] | undefined];

/** `/healthz` and `/metrics`. Neither sends a telegram. */
export function monitoringRoutes(api: Api): Route[] {
  return [
    {
      path: '/healthz',
      handle(_, response, caller) {
        const { problems } = api.call('status', {}, callerOf(caller));
        const isHealthy = problems.length === 0;
        sendJson(response, isHealthy ? 200 : 503, { status: isHealthy ? 'ok' : 'failing', problems });
      },
    },
    {
      path: '/metrics',
      async handle(_, response, caller) {
        const metrics = metricsOf(api.call('status', {}, callerOf(caller)), await readObjects(api, callerOf(caller)));
        sendText(response, 200, metrics.map(formatMetric).join(''), 'text/plain; version=0.0.4');
      },
    },
  ];
}

function metricsOf(status: EngineStatus, objects: readonly ObjectJson[]): Metric[] {
  const { bus, counts, storage, recorder, problems } = status;
  const { user, system } = process.cpuUsage();
  const parts = VITAL_PARTS.map((part): Sample => [{ part }, !problems.some((problem) => problem.part === part)]);
  const qualities = Object.entries(status.qualities).map(([quality, count]): Sample => [{ quality }, count]);
  const calls = status.communicators.map(({ name, waiting }): Sample => [{ communicator: name }, waiting]);
  const values = objects.flatMap(({ id, unit, value, quality }): Sample[] =>
    quality === 'known' && typeof value !== 'string' ? [[{ id, unit: unit ?? '' }, value]] : [],
  );
  return [
    ['knx_info', 'The version that is running', [[{ version: status.version }, 1]]],
    ['knx_healthy', '0 while /healthz names this part as a problem', parts],
    ['knx_telegrams_received_total', 'Telegrams from the bus', bus.received],
    ['knx_telegrams_sent_total', 'Telegrams that have left', bus.sent],
    ['knx_telegrams_failed_total', 'Telegrams that were given up', bus.failed],
    ['knx_telegrams_queued', 'Telegrams that wait to be sent', bus.queued],
    ['knx_objects', 'Objects, by the quality of their value', qualities],
    ['knx_object_value', 'The value of a number or a switch, while it is known', values],
    ['knx_rules', 'Rules', counts.rules],
    ['knx_rules_active', 'Rules that are enabled', counts.activeRules],
    ['knx_pending_actions', 'Actions that wait or run', counts.pendingActions],
    ['knx_calls_waiting', 'Calls that a communicator has not finished', calls],
    ['knx_storage_waiting', 'Changes that are not stored yet', storage?.waiting],
    ['knx_recorder_waiting', 'Entries that are not recorded yet', recorder?.waiting],
    ['knx_recorder_lost_total', 'Entries that could not be recorded', recorder?.lost],
    ['knx_recorder_bytes', 'The size of the record', recorder?.bytes],
    ['knx_clients', 'Clients of the XML protocol', status.clients.length],
    ['process_start_time_seconds', 'When the engine started', status.startedAt / SECOND],
    ['process_resident_memory_bytes', 'Resident memory', status.memory],
    ['process_cpu_seconds_total', 'User and system time', (user + system) / 1e6],
  ];
}

function formatMetric([name, help, samples]: Metric): string {
  if (samples === undefined) return '';
  const escape = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const lines = (typeof samples === 'number' ? [[{}, samples] as Sample] : samples).map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escape(text)}"`);
    return `${name}${pairs.length > 0 ? `{${pairs.join()}}` : ''} ${Number(value)}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${lines.join('')}`;
}
