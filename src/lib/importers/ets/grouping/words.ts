import { anyOf, has, type Word } from '../../../base/words';
import type { FunctionType } from '../../../config/function-roles';

/** The words that tell the role of an address. */
export const ROLE_WORDS = {
  status: anyOf(
    'status(es)? states? stat feedbacks? fb info actual current',
    'rue?ckmeld\\w* rm zustand aktuelle?r? (schalt|wert|dimm|dimmwert|positions|helligkeits|lamellen)(status|rue?ckmeldung) status(wert|meldung|position|objekt)',
    'etats? retours? indication ie actuel(le)?',
    'terugmelding(en)? terugkoppeling toestand tm actuele? huidige?',
  ),
  switch: anyOf(
    'switch(ing|ed)? sw on off onoff i/o',
    'schalten schalter schalt(status|rue?ckmeldung) ein aus an einaus e/a ea',
    'commutation commande cmd cde marche arret m/a interrupteur allumage',
    'schakel(en|aar|ing)? aan uit a/u',
  ),
  dimming: anyOf(
    'dim dimm?(ing|er) relative rel brighter darker',
    'dimm(en)? relativ heller dunkler dimm(wert)?(status|rue?ckmeldung)?',
    'variation variateur var',
    'relatief dimwaarde',
  ),
  brightness: anyOf('brightness', 'helligkeit(swert|sstatus)?', 'luminosite', 'helderheid'),
  value: anyOf(
    'values? val level absolute abs percent(age)? %',
    'werte? absolut prozent statuswert wertstatus',
    'valeurs? niveau absolue? pourcentage',
    'waarden? absoluut',
  ),
  colour: anyOf('colou?r rgbw?', 'farbe farbwert farbtemperatur', 'couleur', 'kleur(temperatuur)?'),
  move: anyOf(
    'move(ment)? up down updown open close long drive',
    'auf ab aufab fahren fahrt bewegen langzeit\\w* lz hoch runter zu',
    'montee descente monter descendre mouvement m/d ouverture fermeture haut bas',
    'op neer omhoog omlaag bewegen beweging dicht',
  ),
  stop: anyOf('stop step short', 'stopp schritt kurzzeit\\w* kz lamellenverst\\w*', 'arret pas', 'stoppen stap'),
  position: anyOf(
    'position pos height',
    'hoe?he behanghoe?he positionsstatus statusposition',
    'hauteur',
    'positie hoogte stand',
  ),
  slats: anyOf(
    'slats? tilt angle louvres?',
    'lamellen?(position|stellung|winkel|status)? winkel',
    'lamelles lames? inclinaison orientation',
    'lamel(len)?(positie|stand|hoek)? hoek',
  ),
  temperature: anyOf(
    'temp temperature actual current measured tcur',
    '(raum|ist)?temperatur ist(wert|temp)? aktuelle?r? gemessen\\w* messwert',
    'ambiante? mesuree? actuelle',
    '(ruimte|kamer)?temperatuur actuele? huidige? gemeten werkelijke?',
  ),
  setpoint: anyOf(
    'setpoint set point target desired tset base basic',
    '(basis)?soll(wert|temperatur|temp)? basis',
    'consigne',
    'gewenste? instel(waarde|punt|temperatuur) streef\\w+',
  ),
  mode: anyOf(
    'mode hvac operation operating',
    'betriebs(art|modus)\\w* modus',
    'fonctionnement',
    'bedrijfs(modus|mode|stand)',
  ),
  valve: anyOf(
    'valve variable',
    'ventil(stellung)? stell(wert|groe?sse|antrieb)',
    'vanne electrovanne',
    'klep(stand)? ventiel stuurwaarde regelwaarde',
  ),
  window: anyOf('window contact', 'fenster(kontakt|status)? kontakt', 'fenetre', 'raam(contact)?'),
};

/** The words that tell what an address belongs to. */
export const SUBJECT_WORDS: Readonly<Record<FunctionType, RegExp>> = {
  switch: anyOf(
    'sockets? outlets? plugs? pumps? fans? ventilation boiler irrigation sprinklers?',
    '\\w*steckdosen? \\w*pumpen? \\w*lue?ft(er|ung) ventilator bewae?sserung',
    'prises? pompes? ventilateurs? vmc arrosage',
    'stopcontact(en)? wandcontactdoos wcd \\w*pomp ventilatie afzuiging',
  ),
  light: anyOf(
    '\\w*lights? lighting lamps? spots? leds? chandelier pendant',
    '\\w*licht(er)? \\w*leuchten? \\w*lampen? \\w*beleuchtung \\w*strahler \\w*spots',
    'lumieres? eclairages? ecl plafonniers? appliques? lustre luminaires? suspension lampadaire',
    '\\w*verlichting \\w*lamp lichten',
  ),
  blind: anyOf(
    'blinds? shutters? shades? shading awnings? curtains? rollers?',
    '\\w*jalousien? \\w*roll+(ae?den|os?) raffstoren? markisen? beschattung vorhang behang',
    'volets? roulants? stores vr bso rideaux?',
    'rolluik(en)? zonwering zonnescherm(en)? screens? gordijn(en)? jaloezie(en)?',
  ),
  thermostat: anyOf(
    'heating heat thermostats? radiators? climate',
    '\\w*heizung(en)? heizen heizkoe?rper rtr fbh klima',
    'chauffages? radiateurs?',
    '\\w*verwarming thermostaat klimaat',
  ),
};

/** What makes an address something beside the function itself, although its type would fit. */
export const SIDE_ISSUE = anyOf(
  'lock(ed|ing)? block(ed|ing)? disable enable forced? priority alarm alert error fault failure scenes? logic\\w* auto(matic)? manual timer shift offset limit(ation)? threshold min(imum)? max(imum)? presence motion sensor detector volume',
  '\\w*sperr\\w* freigabe zwang\\w* \\w*alarm \\w*fehler \\w*stoe?rung szenen? logik verknue?pfung automatik \\w*verschiebung \\w*grenzwert \\w*melder prae?senz endlage lautstae?rke',
  'blocage verrouillage forcage alarme defaut automatique decalage derogation seuil detecteur detection',
  'blokk\\w+ vergrendel\\w* storing automatisch verschuiving aanwezigheid',
);

export const CENTRAL = anyOf(
  'central all',
  'zentral\\w* alles? gesamt',
  'centrale?s? centralisee?s? generale? tous toutes',
  'centraal algemeen',
);

/** They may come and go between the names of one function. */
export const FILLER = anyOf('of the and', 'und der', "de [dl]['’] du des la le et", 'van het en');

/** What the words speak of. */
export function subjectsIn(words: readonly Word[]): FunctionType[] {
  return (Object.keys(SUBJECT_WORDS) as FunctionType[]).filter((type) => has(words, SUBJECT_WORDS[type]));
}
