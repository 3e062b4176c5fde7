-- Schema version 1, with a queued and a finished job. Every release must open it whole.
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user INTEGER NOT NULL,
    folder TEXT NOT NULL,
    request TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued' CHECK (state IN ('queued', 'done', 'failed', 'cancelled')),
    submitted REAL NOT NULL,
    finished REAL,
    status TEXT,
    result TEXT
);
CREATE INDEX jobs_by_user ON jobs (user, id);
PRAGMA user_version = 1;
INSERT INTO jobs VALUES
    (1, UID, 'job-a', '{"version": 1, "op": "submit", "name": "a.cnf", "portfolio": "sat", "options": {"time_limit": 60.0}}',
     'queued', 1797724800, NULL, NULL, NULL),
    (2, UID, 'job-b', '{"version": 1, "op": "submit", "name": "b.cnf", "portfolio": null, "options": {}}',
     'done', 1797724800, 1797724801, 'UNSATISFIABLE',
     '{"exit_code": 20, "report": {"status": "UNSATISFIABLE"}, "error": null, "notes": [], "proof": false}');
