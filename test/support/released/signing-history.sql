-- The signing history that Braid 0.1 wrote for one vote and one block.
PRAGMA application_id = 1112754503;
PRAGMA user_version = 1;
CREATE TABLE chain (only INTEGER PRIMARY KEY CHECK (only = 1), genesis_validators_root TEXT NOT NULL) STRICT;
INSERT INTO chain VALUES (1, '0x1111111111111111111111111111111111111111111111111111111111111111');
CREATE TABLE marks ( validator TEXT PRIMARY KEY, source_epoch INTEGER NOT NULL, target_epoch INTEGER NOT NULL, block_slot INTEGER NOT NULL ) STRICT, WITHOUT ROWID;
INSERT INTO marks VALUES ('0xabababababababababababababababababababababababababababababababababababababababababababababababab', 4, 5, 70);
