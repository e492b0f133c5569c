-- These tables came after the first release. They are made when they are first needed, and
-- a version that does not know them works as before.

CREATE TABLE IF NOT EXISTS run_starts (
  run      INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
  instant  INTEGER NOT NULL,         -- nanoseconds since 1970, to order the runs of several machines
  pulled   INTEGER NOT NULL          -- 1 if the run came from a remote
);

CREATE TABLE IF NOT EXISTS run_names (
  name     TEXT PRIMARY KEY,
  run      INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  given    INTEGER NOT NULL          -- nanoseconds since 1970
);

-- A result listed here may have no folder. Its row in tasks has 0 as its run.
CREATE TABLE IF NOT EXISTS remote_results (
  result   TEXT PRIMARY KEY,
  source   TEXT NOT NULL,            -- the address of the remote that has its files
  outline  TEXT NOT NULL             -- JSON: its list of files, and its metrics and values
);
