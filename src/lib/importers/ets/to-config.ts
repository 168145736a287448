import { createHash } from 'node:crypto';
import { rememberingServices } from '../../config/read-recorder';
import { writeXml } from '../../xml/write';
import { bindMembers, functionLines, type PlannedFunction, planFunction } from './function-lines';
import { IdDispenser } from './ids';
import { comment, objectLine, type Plan, planImport } from './objects';
import type { EtsProject } from './project';

/** A whole linknx.xml, ready to run. The same project always gives the same text. With `stateFolder` it keeps a journal and a record. */
export function etsToConfigText(project: EtsProject, stateFolder?: string, plan = planImport(project)): string {
  const remembering = stateFolder === undefined ? [] : Object.values(rememberingServices(stateFolder));
  const objects: string[] = [];
  let lastHeading = '';
  for (const planned of plan.objects) {
    const heading = planned.entry.ranges.filter(Boolean).join(' / ');
    if (heading !== lastHeading && objects.length > 0) objects.push('');
    if (heading !== lastHeading && heading !== '') objects.push(`    ${comment(heading)}`);
    objects.push(`    ${objectLine(planned)}`);
    lastHeading = heading;
  }
  const functions = functionsOf(plan)
    .flatMap(functionLines)
    .map((line) => `    ${line}`);
  return sealed(
    [
      '<?xml version="1.0" encoding="UTF-8"?>',
      comment(project.name === undefined ? 'Imported from ETS.' : `Imported from the ETS project "${project.name}".`),
      '<config>',
      '  <objects>',
      ...objects,
      '  </objects>',
      ...(functions.length > 0 ? ['  <functions>', ...functions, '  </functions>'] : []),
      '  <rules>',
      '  </rules>',
      '  <services>',
      '    <xmlserver type="inet" port="1028"/>',
      '    <!-- <knxconnection url="tunnel://GATEWAY"/> -->',
      ...remembering.map((service) => `    ${writeXml(service)}`),
      '  </services>',
      '</config>',
      '',
    ].join('\n'),
  );
}

export function functionsOf({ objects, functions }: Plan): PlannedFunction[] {
  const objectOf = new Map(objects.map((object) => [object.entry, object]));
  const ids = new IdDispenser();
  return functions.flatMap((found) => {
    const bound = bindMembers(found, (entry) => objectOf.get(entry));
    return bound ? planFunction(found, bound, ids) : [];
  });
}

/** Whether the text is an import that nobody has changed, so that nothing is lost by replacing it. */
export function isUntouchedImport(text: string): boolean {
  return text === sealed(text.slice(0, text.lastIndexOf('<!--')));
}

function sealed(text: string): string {
  const checksum = createHash('sha256').update(text).digest('hex').slice(0, 8);
  return `${text}${comment(`Checksum v1 ${checksum}: once this file is edited, an import does not overwrite it.`)}\n`;
}
