BEGIN TRANSACTION;
CREATE TABLE jobs (
    id TEXT NOT NULL PRIMARY KEY,
    key TEXT UNIQUE,
    fingerprint TEXT NOT NULL,
    state TEXT NOT NULL,
    document TEXT NOT NULL
);
INSERT INTO "jobs" VALUES('af7fc33b3fda58af','order-1','d6a946c68e611721f6e59b0d9cfb04f18ec787fede18df5b8f90a0d5b266bd74','succeeded','{"id":"af7fc33b3fda58af","kind":"push","name":"X","state":"succeeded","stage":"finished","done":0,"total":0,"outcome":"verified","exit_code":0,"error":null,"record":"20261221-063122-47ab9ed9","serial":"SIM1541243890","findings":[{"severity":"note","field":"smax","message":"software limits act only on a referenced axis, and these assume zero at the centre of the travel"},{"severity":"note","field":"M1max","message":"the motor, not the plate, bounds the torque: 8.1 Nm instead of 13.51 Nm"},{"severity":"warning","field":"P-0-0119","message":"after an error the drive stops at the full torque of P-0-0109 and ignores amax; 0x0044 would ramp down by S-0-0429 instead"}],"recover":null,"created":"2026-12-21T06:31:22.720151Z","finished":"2026-12-21T06:31:22.963251Z"}');
CREATE INDEX by_state ON jobs (state);
COMMIT;
PRAGMA user_version = 1;
PRAGMA application_id = 1098403948;
