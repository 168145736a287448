import { KnxError } from '../base/errors';
import type { DeviceInfo } from '../bus/management/device-info';
import type { DeviceInProgrammingMode } from '../bus/management/programming-mode';
import type { ScanResult } from '../bus/management/scan';
import type { BusHub } from '../bus/hub';
import type { Jobs, JobState, Procedure } from '../bus/management/jobs';
import { parseIndividualAddress } from '../datapoints/address';
import { type Context, listOf, type NoInput, number, type Operation, optional, text } from './operation';

// A diagnosis takes up to a minute, so it is started, and then followed with `bus-job`.

export interface Job {
  readonly job: number;
}

/** What each diagnosis ends with. */
export interface Diagnoses {
  readonly 'bus-scan': ScanResult;
  readonly 'bus-info': DeviceInfo;
  readonly 'bus-programming': readonly DeviceInProgrammingMode[];
}

const access = { trusted: 'Talking to single devices on the bus' };
const jobsByHub = new WeakMap<BusHub, Jobs>();

export const busScan: Operation<{ readonly line: string; readonly expected?: readonly string[] }, Promise<Job>> = {
  access,
  input: { line: text, expected: optional(listOf(text)) },
  async run(context, { line, expected = [] }) {
    const { parseLine, scanLine } = await import('../bus/management/scan');
    const [first, addresses] = [parseLine(line), new Set(expected.map(parseIndividualAddress))];
    return start(context, (session, onProgress) => scanLine(session, first, addresses, onProgress));
  },
};

export const busInfo: Operation<{ readonly address: string }, Promise<Job>> = {
  access,
  input: { address: text },
  async run(context, { address }) {
    const device = parseIndividualAddress(address);
    const { readDeviceInfo } = await import('../bus/management/device-info');
    return start(context, (session) => readDeviceInfo(session, device));
  },
};

export const busProgramming: Operation<NoInput, Promise<Job>> = {
  access,
  run: async (context) => start(context, (await import('../bus/management/programming-mode')).findInProgrammingMode),
};

/** Waits a moment for the end, and throws what the diagnosis failed with. One that nobody follows is cancelled. */
export const busJob: Operation<Job, Promise<JobState>> = {
  access,
  input: { job: number },
  run: (context, { job }) => startedJobs(context).follow(job),
};

/** Ends when the connections to devices have been closed. */
export const busCancel: Operation<Job, Promise<void>> = {
  access,
  input: { job: number },
  run: (context, { job }) => startedJobs(context).cancel(job),
};

async function start({ api, engine }: Context, procedure: Procedure): Promise<Job> {
  const { hub } = api.host;
  const { Jobs } = await import('../bus/management/jobs');
  const jobs = jobsByHub.get(hub) ?? new Jobs(hub, engine.clock);
  jobsByHub.set(hub, jobs);
  return { job: jobs.start(procedure) };
}

function startedJobs({ api }: Context): Jobs {
  const jobs = jobsByHub.get(api.host.hub);
  if (!jobs) throw new KnxError('connection', 'The diagnosis has ended: the engine was restarted');
  return jobs;
}
