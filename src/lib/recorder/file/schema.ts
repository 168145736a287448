/** In `PRAGMA user_version`. docs/recorder.md describes the tables. */
export const SCHEMA_VERSION = 1;
/** In `PRAGMA application_id`: the letters `knxR`. */
export const APPLICATION_ID = 0x6b6e7852;

/** Rows of these share one sequence of ids, so their order is known whatever the clock did. */
export const GROWING_TABLES = ['telegrams', 'changes', 'firings', 'events', 'causes'] as const;

const groupAddress = (column: string): string =>
  `(${column} >> 11) || '/' || (${column} >> 8 & 7) || '/' || (${column} & 255)`;
const LOCAL_TIME = `strftime('%Y-%m-%d %H:%M:%f', time / 1000.0, 'unixepoch', 'localtime')`;

export const SCHEMA = `
CREATE TABLE objects (
  id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, type TEXT NOT NULL, address INTEGER, listeners TEXT NOT NULL,
  is_present INTEGER NOT NULL
);
CREATE TABLE rules (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, description TEXT, objects TEXT NOT NULL);
CREATE TABLE telegrams (
  id INTEGER PRIMARY KEY, time INTEGER NOT NULL, origin INTEGER NOT NULL, service INTEGER NOT NULL,
  source INTEGER NOT NULL, destination INTEGER NOT NULL, payload, priority INTEGER NOT NULL,
  is_repeat INTEGER NOT NULL, outcome TEXT
);
CREATE INDEX telegrams_by_time ON telegrams (time);
CREATE TABLE changes (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, object INTEGER NOT NULL, value TEXT, cause INTEGER);
CREATE INDEX changes_by_object ON changes (object, time);
CREATE TABLE firings (
  id INTEGER PRIMARY KEY, time INTEGER NOT NULL, rule INTEGER NOT NULL, list TEXT NOT NULL, cause INTEGER
);
CREATE INDEX firings_by_rule ON firings (rule, time);
CREATE TABLE events (
  id INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL, name TEXT, detail TEXT, until INTEGER, cause INTEGER
);
CREATE INDEX events_by_kind ON events (kind, time);
CREATE TABLE causes (
  id INTEGER PRIMARY KEY, cause INTEGER, kind TEXT NOT NULL, text TEXT, time INTEGER, object INTEGER, value TEXT,
  rule INTEGER, source TEXT, address TEXT
);
CREATE TABLE sections (
  id INTEGER PRIMARY KEY, last_id INTEGER NOT NULL, since INTEGER NOT NULL, until INTEGER NOT NULL, age INTEGER NOT NULL
);
CREATE VIEW telegram_log AS SELECT id, ${LOCAL_TIME} AS local_time,
  CASE origin WHEN 0 THEN 'bus' WHEN 1 THEN 'engine' ELSE 'local' END AS origin,
  CASE service WHEN 0 THEN 'write' WHEN 1 THEN 'response' ELSE 'read' END AS service,
  (source >> 12) || '.' || (source >> 8 & 15) || '.' || (source & 255) AS source,
  ${groupAddress('destination')} AS destination,
  CASE typeof(payload) WHEN 'blob' THEN lower(hex(payload)) WHEN 'integer' THEN printf('%02x', payload) END AS payload,
  is_repeat, outcome
  FROM telegrams;
CREATE VIEW change_log AS SELECT changes.id, ${LOCAL_TIME} AS local_time, name AS object, value, cause
  FROM changes JOIN objects ON objects.id = object WHERE cause IS NOT NULL;
PRAGMA application_id = ${APPLICATION_ID};
PRAGMA user_version = ${SCHEMA_VERSION};
`;
