import fs from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './scratch';

/** One object of each kind that the command line treats differently, with ids as awkward as real ones. */
export const SMALL_HOUSE = `
<objects>
  <object id="Lights.Hall" gad="1/0/1" init="off">Hall light</object>
  <object id="Lights.Kitchen" gad="1/0/2" init="on">Ceiling</object>
  <object id="Dimmer" type="5.001" init="40"/>
  <object id="Heating.Offset" type="9.001" gad="3/0/1" init="21"/>
  <object id="Heating.Mode" type="20.102" init="comfort"/>
  <object id="Küche Licht" init="off"/>
  <object id="Lumière d'entrée" init="off"/>
  <object id="Message" type="28.001" init="Hello"/>
  <object id="Colour" type="232.600" init="000000"/>
</objects>
<rules>
  <rule id="hall-follows-kitchen" active="no">
    <condition type="object" id="Lights.Kitchen" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Lights.Hall" value="on"/></actionlist>
  </rule>
</rules>`;

/** Writes a configuration with these sections into a scratch folder, which is `{dir}` in them, and gives its path. */
export function configFile(sections: string, files: Record<string, string> = {}): string {
  const folder = scratchFolder(files);
  const file = path.join(folder, 'linknx.xml');
  fs.writeFileSync(file, `<config>${sections.replaceAll('{dir}', folder)}</config>`);
  return file;
}
