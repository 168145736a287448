import { describeFinding, throwIfBroken } from '../../config/findings';
import { readConfig } from '../../config/read-config';
import { rememberingServices } from '../../config/read-recorder';
import { childOf, childrenOf, type XmlElement } from '../../xml/element';
import { writeIndentedXml } from '../../xml/write';
import { convertEibdef } from './convert';

export interface EibdefImport {
  /** A whole linknx.xml. */
  readonly text: string;
  readonly groups: number;
  readonly warnings: readonly string[];
}

const NO_RULES = { conditions: new Map(), actions: new Map() };

/** Converts the `<eib>` of rleibd's eibdef.xml. It throws the first error, with its place in that file. */
export function importEibdef(root: XmlElement, stateFolder?: string): EibdefImport {
  const converted = convertEibdef(root, stateFolder === undefined ? {} : rememberingServices(stateFolder));
  const { config, findings } = readConfig(converted.xml, NO_RULES);
  const all = [...converted.findings, ...findings];
  throwIfBroken(all);
  const notes = [
    ...(converted.device === undefined
      ? []
      : ['Put the URL of your bus into <knxconnection>, such as tunnel://GATEWAY.']),
    ...(config.services.persistence
      ? []
      : [
          'For reminders and positions to survive a restart, add <persistence type="file" path="FOLDER"/> to <services>.',
        ]),
  ];
  const head = ["Imported from rleibd's eibdef.xml.", ...notes].map((note) => `<!-- ${note} -->`);
  return {
    text: ['<?xml version="1.0" encoding="UTF-8"?>', ...head, writeIndentedXml(converted.xml), ''].join('\n'),
    groups: childrenOf(childOf(converted.xml, 'objects')).length,
    warnings: [...all.map(describeFinding), ...notes],
  };
}
