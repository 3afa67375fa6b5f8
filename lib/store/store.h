#pragma once

/* One connection to the history database, for one thread at a time. Errors name the file, and their code
 * tells a locked (MW_ERR_BUSY), a full (MW_ERR_FULL) and a damaged (MW_ERR_DAMAGED) database apart. */

#include "base/bytes.h"

struct mw_store;

enum mw_store_access {
    MW_STORE_READ,  /* a database that does not exist reads as an empty one */
    MW_STORE_WRITE, /* creates it if need be */
    MW_STORE_FEED,  /* as MW_STORE_WRITE; also takes the lock of the one process that records, and migrates */
};

struct mw_store *mw_store_open(const char *path, enum mw_store_access access, struct mw_error *err);
void mw_store_free(struct mw_store *store);
MW_DEFINE_AUTO(mw_store);

/* Whether a process holds the MW_STORE_FEED lock on that database. */
bool mw_store_is_being_fed(const char *path);
/* How long to wait for another writer; 5 s unless set. */
void mw_store_set_patience(struct mw_store *store, int64_t wait_ms);

enum mw_durability {
    MW_SURVIVES_CRASH,
    MW_SURVIVES_POWER_CUT, /* waits for the disk */
};

/* BEGIN IMMEDIATE. Keep it short, and do not nest it. */
bool mw_store_begin(struct mw_store *store, enum mw_durability durability, struct mw_error *err);
/* Makes the reads until mw_store_end() see one instant. It holds up no writer. */
bool mw_store_begin_reading(struct mw_store *store, struct mw_error *err);
/* Commits if `ok`, else rolls back; true if it committed:
 *     return mw_store_begin(store, MW_SURVIVES_CRASH, err) && mw_store_end(store, work(store, err), err); */
bool mw_store_end(struct mw_store *store, bool ok, struct mw_error *err);

/* Whether another connection has committed since the last call (PRAGMA data_version). True on the first. */
bool mw_store_changed(struct mw_store *store);
/* The database and its write-ahead log. */
int64_t mw_store_size_bytes(struct mw_store *store);

/* Numbers that outlive rescoring, such as the cursors of the journal's readers. *value stays if there is none. */
bool mw_store_get_number(struct mw_store *store, const char *name, int64_t *value, struct mw_error *err);
bool mw_store_put_number(struct mw_store *store, const char *name, int64_t value, struct mw_error *err);

/* Models and saved state of a unit, which rescoring rebuilds. Start each blob with a version number.
 * `blob` is replaced, and left empty if the key has none. */
bool mw_store_get_state(struct mw_store *store, const char *unit, const char *key, struct mw_bytes *blob,
                        struct mw_error *err);
bool mw_store_put_state(struct mw_store *store, const char *unit, const char *key, const struct mw_bytes *blob,
                        struct mw_error *err);
/* Drops every key that starts with the prefix. */
bool mw_store_drop_state(struct mw_store *store, const char *unit, const char *prefix, struct mw_error *err);
