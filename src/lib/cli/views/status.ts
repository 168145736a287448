import { MEGABYTE } from '../../base/limits';
import type { ChalkInstance } from 'chalk';
import { formatDuration, SECOND } from '../../time/duration';
import { countOf, escapeControls } from '../../base/text';
import type { SecureStatus } from '../../bus/security-watch';
import type { HouseStatus, LinknxStatus } from '../../client/status';
import type { EngineStatus } from '../../api/reports';
import type { Output } from '../framework/output';
import { printFacts } from './layout';
import type { Times } from './times';

type Fact = readonly [label: string, text: string];

const GOOD_STATES = ['connected', 'ok', 'open', 'idle'];
const MOST_SHOWN = 10;

export async function printStatus(output: Output, server: string, status: HouseStatus, times: Times): Promise<void> {
  const colours = await output.colours();
  const engine: Fact = [
    'Engine',
    `${colours.bold(escapeControls(`${status.engine} ${status.version}`))} at ${escapeControls(server)}`,
  ];
  if (status.engine === 'linknx') {
    await printFacts(output, [engine, ...linknxFacts(status)]);
    output.note('linknx does not tell its uptime, its clients, or whether the bus and the ioports are up.');
    return;
  }
  const { uptime, startedAt, pid, memory, configFile, hasUnsavedChanges, counts } = status;
  const unsaved = hasUnsavedChanges ? colours.yellow(', with changes that "knx conf save" would keep') : '';
  await printFacts(output, [
    engine,
    ['Uptime', `${formatDuration(uptime - (uptime % SECOND))}, since ${times.short(startedAt)}`],
    ['Process', `${pid}, ${Math.round(memory / MEGABYTE)} MB`],
    ['Config', escapeControls(configFile ?? 'no file') + unsaved],
    ['House', `${describeCounts(counts)}, ${countOf(counts.pendingActions, 'pending action')}`],
    ...clockFacts(status, colours, times),
    ...linkFacts(status, colours),
    ...callbackFacts(status, colours),
    ...valueFacts(status, output.isTerminal ? MOST_SHOWN : Infinity, colours),
    ...clientFacts(status, output.isTerminal ? MOST_SHOWN : Infinity, times),
  ]);
}

function describeCounts({ objects, rules, activeRules, timers }: LinknxStatus['counts']): string {
  const inactive = rules === activeRules ? '' : ` (${rules - activeRules} inactive)`;
  return `${countOf(objects, 'object')}, ${countOf(rules, 'rule')}${inactive}, ${countOf(timers, 'timer')}`;
}

function linknxFacts({ counts, bus, ioports, features }: LinknxStatus): Fact[] {
  return [
    ['House', describeCounts(counts)],
    ['Bus', escapeControls(bus.url || 'none')],
    ...ioports.map(({ id, type }): Fact => ['Ioport', escapeControls(`${id} (${type})`)]),
    ['Features', escapeControls(features.join(', ') || 'none')],
  ];
}

function clockFacts({ clockInDoubt }: EngineStatus, colours: ChalkInstance, times: Times): Fact[] {
  if (!clockInDoubt) return [];
  const { lastSeen, pausedUntil } = clockInDoubt;
  const reason =
    lastSeen === undefined ? 'it was never set' : `it is behind ${times.short(lastSeen)}, which was seen before`;
  const timers =
    pausedUntil === undefined
      ? 'follow it all the same'
      : `wait for it to be set, until ${times.short(pausedUntil)} at most`;
  return [['Clock', `${colours.yellow('in doubt')}: ${reason}. Calendar timers ${timers}`]];
}

function linkFacts({ bus, ioports, storage, recorder, mqtt, web }: EngineStatus, colours: ChalkInstance): Fact[] {
  const link = (name: string, { state, problem }: { state: string; problem?: string }): string => {
    const paint = problem !== undefined ? colours.red : GOOD_STATES.includes(state) ? colours.green : colours.yellow;
    return `${escapeControls(name)}  ${paint(state)}${problem === undefined ? '' : `: ${escapeControls(problem)}`}`;
  };
  const troubles = [bus.queued > 0 && `${bus.queued} queued`, bus.failed > 0 && `${bus.failed} failed`];
  const traffic = [
    `${bus.received} received`,
    `${bus.sent} sent`,
    ...troubles.map((text) => text && colours.yellow(text)),
  ];
  const facts: Fact[] = [
    ['Bus', link(bus.url, bus)],
    ['Telegrams', traffic.filter(Boolean).join(', ')],
    ...(bus.secure ? secureFacts(bus.secure, colours) : []),
    ...ioports.map((port): Fact => ['Ioport', link(`${port.id} (${port.type} ${port.address})`, port)]),
  ];
  const waiting = storage?.waiting ? `, ${countOf(storage.waiting, 'change')} not yet written` : '';
  facts.push([
    'Storage',
    storage ? link(storage.type, storage) + waiting : 'none, so a restart forgets values and delays',
  ]);
  if (recorder) {
    const troubles = [
      recorder.state !== 'ok' && `${recorder.waiting} waiting`,
      recorder.lost > 0 && `${recorder.lost} lost`,
    ];
    const size = `${Math.ceil(recorder.bytes / MEGABYTE)} MB`;
    facts.push(['Record', [link(`${recorder.file} (${size})`, recorder), ...troubles.filter(Boolean)].join(', ')]);
  }
  if (mqtt) facts.push(['MQTT', link(mqtt.url, mqtt)]);
  if (web) facts.push(['Web', `${escapeControls(web.url)}  ${countOf(web.clients, 'client')}`]);
  return facts;
}

function secureFacts({ isLinkSecure, groupKeys, dropped, warning }: SecureStatus, colours: ChalkInstance): Fact[] {
  const reasons = [
    [dropped.wrongMac, 'with a wrong MAC'],
    [dropped.replayed, 'replayed'],
    [dropped.plain, 'plain'],
    [dropped.noKey, 'without a key'],
  ] as const;
  const counts = reasons.flatMap(([count, reason]) => (count > 0 ? `${count} ${reason}` : [])).join(', ');
  return [
    ['Secure', `${isLinkSecure ? 'secure link' : 'no secure link'}, ${countOf(groupKeys, 'group key')}`],
    ...(warning === undefined ? [] : [['', colours.red(escapeControls(warning))] as const]),
    ['Dropped', counts === '' ? 'nothing' : colours.yellow(counts)],
  ];
}

function callbackFacts({ communicators = [] }: Partial<EngineStatus>, colours: ChalkInstance): Fact[] {
  return communicators.map(({ name, state, waiting }): Fact => {
    const paint = state === 'connected' ? colours.green : colours.red;
    const calls = waiting > 0 ? `, ${countOf(waiting, 'call')} waiting` : '';
    return ['Callbacks', `${escapeControls(name)}  ${paint(state)}${calls}`];
  });
}

/** An older engine tells of neither. */
function valueFacts({ qualities, unsent = [] }: Partial<EngineStatus>, most: number, colours: ChalkInstance): Fact[] {
  const counts = Object.entries(qualities ?? {}).flatMap(([quality, count]) =>
    count > 0 ? `${count} ${quality}` : [],
  );
  const facts = unsent.slice(0, most).map(({ id, text, problem }): Fact => {
    const state =
      problem === undefined
        ? colours.yellow('waiting for the bus')
        : colours.red(`given up: ${escapeControls(problem)}`);
    return ['Not sent', `${escapeControls(`${id} = ${text}`)}  ${state}`];
  });
  if (unsent.length > most) facts.push(['', `and ${unsent.length - most} more`]);
  return counts.length === 0 ? [] : [['Values', counts.join(', ')], ...facts];
}

function clientFacts({ clients }: EngineStatus, most: number, times: Times): Fact[] {
  const facts = clients.slice(0, most).map(({ name, since, trusted, subscribed }): Fact => {
    const traits = [`connected ${times.relative(since)}`, subscribed && 'subscribed', !trusted && 'not trusted'];
    return ['Client', `${escapeControls(name)}  ${traits.filter(Boolean).join(', ')}`];
  });
  if (clients.length > most) facts.push(['', `and ${clients.length - most} more`]);
  return [['Clients', String(clients.length)], ...facts];
}
