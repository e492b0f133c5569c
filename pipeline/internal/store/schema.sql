CREATE TABLE runs (
  id       INTEGER PRIMARY KEY AUTOINCREMENT,
  started  TEXT NOT NULL,            -- UTC, as 2026-01-31T02:00:00Z
  seconds  REAL,                     -- null until the run ends
  status   TEXT NOT NULL,            -- running, done, failed, interrupted or killed
  command  TEXT NOT NULL,
  version  TEXT NOT NULL,
  machine  TEXT NOT NULL,
  pinned   INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE experiments (
  run      INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  name     TEXT NOT NULL,
  title    TEXT NOT NULL,
  yaml     TEXT NOT NULL,            -- with extends, --set and --sweep applied
  dir      TEXT NOT NULL,            -- where its commands ran
  files    TEXT NOT NULL,            -- JSON: each file that it names, with its path and hash
  PRIMARY KEY (run, name)
);

CREATE TABLE tasks (
  key      TEXT PRIMARY KEY,
  kind     TEXT NOT NULL,
  options  TEXT NOT NULL,            -- JSON, defaults included
  inputs   TEXT NOT NULL,            -- JSON: option to hash of content
  code     TEXT NOT NULL,
  children TEXT NOT NULL,            -- JSON: the code of the tasks that it asked for and the models that it loaded;
                                     -- under "!provisional", why the result must not be reused
  result   TEXT NOT NULL,            -- the name of its folder under store/results
  bytes    INTEGER NOT NULL,
  warnings TEXT NOT NULL,            -- JSON list
  seconds  REAL NOT NULL,
  run      INTEGER NOT NULL,         -- the run that computed it, which gc may have removed; 0 if it came from a remote
  computed TEXT NOT NULL,
  version  TEXT NOT NULL,
  machine  TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX tasks_by_result ON tasks (result);

CREATE TABLE metrics (
  key      TEXT NOT NULL REFERENCES tasks ON DELETE CASCADE,
  at       TEXT NOT NULL,            -- JSON: step, origin or output, where scored apart
  metric   TEXT NOT NULL,
  value    REAL,                     -- null where the simulation diverged
  PRIMARY KEY (key, at, metric)
) WITHOUT ROWID;

CREATE TABLE run_tasks (
  run        INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  id         INTEGER NOT NULL,
  experiment TEXT NOT NULL,
  stage      TEXT NOT NULL,
  at         TEXT NOT NULL,          -- JSON: axis to value
  kind       TEXT NOT NULL,
  needs      TEXT NOT NULL,          -- JSON list of ids
  status     TEXT NOT NULL,          -- ran, cached, failed or skipped
  reason     TEXT NOT NULL,          -- why it ran, failed or was skipped
  key        TEXT NOT NULL,          -- empty if it never had one
  result     TEXT NOT NULL,          -- empty if it failed or was skipped
  seconds    REAL NOT NULL,          -- the time that the result took, whenever it was computed
  report     TEXT,                   -- JSON: the content of a table or a check
  PRIMARY KEY (run, id)
) WITHOUT ROWID;
CREATE INDEX run_tasks_by_place ON run_tasks (experiment, stage, at, run);
