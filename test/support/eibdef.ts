/** A flat in rleibd's format: a door with a trigger and a reminder, two shutters, and central groups for both. */
export function eibdef(parameters = '', moreGroups = ''): string {
  return `<?xml version="1.0" encoding="UTF-8"?>
<eib>
  <par>
    <phys device="/dev/eib"> </phys>${parameters}
  </par>
  <grp adr="2.0.1" type="OPENCLOSE" name="Tür zum Hof" ask="1" logvalues="1">
    <trigger cmd="echo door N:%v"> </trigger>
    <reminder cmd="echo chime" high="1" time="600"> </reminder>
  </grp>
  <grp adr="3.0.1" type="UPDOWN" name="Blind east" stroketime="21500"> </grp>
  <grp adr="3.0.2" type="UPDOWN" name="Blind east stop"> <stops> 3.0.1 </stops> </grp>
  <grp adr="3.0.3" type="UPDOWN" name="Blind north" stroketime="21500"> </grp>
  <grp adr="3.0.4" type="UPDOWN" name="Blind north stop"> <stops> 3.0.3 </stops> </grp>
  <grp adr="3.1.0" type="UPDOWN" name="Blinds"> <controls> 3.0.1 3.0.3 </controls> </grp>
  <grp adr="3.1.1" type="UPDOWN" name="Blinds stop"> <controls> 3.0.2 3.0.4 </controls> </grp>${moreGroups}
</eib>
`;
}
