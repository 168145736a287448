import { Flags } from '@oclif/core';
import type { Diagnoses } from '../../api/diagnostics';
import type { InputOf } from '../../api/operations';
import { KnxError } from '../../base/errors';
import { diagnose } from '../../client/diagnostics';
import { devicesIn, type ProjectDevices, readProject } from '../connect/read-project';
import { ClientCommand, type EngineFlags, PROJECT_FLAGS } from './client-command';

export const DEVICE_NAME_FLAGS = {
  project: Flags.string({ summary: 'Name the devices after this ETS project (.knxproj)', helpValue: 'FILE' }),
  password: { ...PROJECT_FLAGS.password, helpGroup: undefined },
};

/** A command that asks single devices, on its own bus or on an engine's. */
export abstract class DiagnosisCommand extends ClientCommand {
  protected async devicesOf({ project, password }: EngineFlags): Promise<ProjectDevices | undefined> {
    if (project === undefined) return undefined;
    const devices = devicesIn(await readProject(project, password, { withDevices: true }));
    if (devices) return devices;
    throw new KnxError('file', `${project} holds only group addresses, and no devices`, {
      hint: 'Export the whole project from ETS (.knxproj).',
    });
  }

  protected diagnose<Name extends keyof Diagnoses>(
    flags: EngineFlags,
    name: Name,
    input: InputOf<Name>,
    onProgress?: (fraction: number) => void,
  ): Promise<Diagnoses[Name]> {
    return this.withClient({ ...flags, project: undefined }, (client) =>
      diagnose(client, name, input, { signal: this.session.interruption(), onProgress }),
    );
  }
}
