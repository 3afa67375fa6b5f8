#pragma once

/* The station file, checked and typed. Read-only once loaded, so threads may share it. Tags, modes and
 * sources are referred to by index. A number that was not given is NAN, a text NULL, an index MW_NONE. */

#include "base/memory.h"
#include "base/timezone.h"
#include "config/expression.h"

#include <stdint.h>

#define MW_NONE SIZE_MAX
/* Of station, source, unit, tag, mode and point names, in bytes. The tags of a point are up to 16 longer. */
#define MW_NAME_MAX 64
#define MW_UNIT_TAGS_MAX 4096
#define MW_STATION_TAGS_MAX 200000

/* A piece of the station file that a plugin interprets; see millwatch-plugin.h. */
struct mw_setting;

struct mw_indices {
    size_t *items;
    size_t count;
};

struct mw_source {
    char *name, *type;
    int64_t poll_ms;
    const struct mw_setting *settings; /* a mapping of its other keys; never NULL */
    int line;
};

struct mw_limits {
    double high, high_high, low, low_low;
    double deadband;                /* 0 if not given */
    int64_t delay_ms, off_delay_ms; /* how long a crossing, and a return, must last */
    bool steady_only;
};

struct mw_tag {
    char *name;
    char *column;    /* in CSV files; the name if not given */
    char *unit;      /* of measure; "" if not given */
    char *component; /* the machine part */
    size_t source;   /* MW_NONE for a tag that is derived, of a point, or fed by replay only */
    size_t point;    /* the point whose waveforms give this tag */
    struct mw_expression *expression;
    bool is_bit;                 /* folds to its last value instead of the mean */
    double valid_min, valid_max; /* infinite if not given */
    struct mw_limits limits;
    int64_t frozen_after_ms;           /* a plateau this long is a sensor fault; 0: judged by the baseline */
    double life_threshold;             /* from the unit's `life` */
    const struct mw_setting *settings; /* a mapping of the keys meant for the source; never NULL */
    int line;
};

struct mw_mode {
    char *name;
    struct mw_expression *when; /* NULL for the mode `running` of a unit that has no `modes` */
};

struct mw_steady {
    int64_t after_start_ms, before_stop_ms, max_run_ms, max_gap_ms;
    size_t min_records;
};

struct mw_baseline {
    enum {
        MW_BASELINE_RUNS,
        MW_BASELINE_DAYS,
        MW_BASELINE_DATES,
    } kind;
    size_t runs;
    int64_t length_ms;
    int64_t from, until; /* [from, until) */
    bool grow;
};

#define MW_MAX_CONDITIONS 64

struct mw_benchmark_config {
    enum {
        MW_MODEL_MSM_QRNN,
        MW_MODEL_GPR,
    } model;
    struct mw_indices conditions, channels; /* a tag is a channel of at most one benchmark */
};

/* Fault frequencies in multiples of the shaft's. */
struct mw_bearing_config {
    double outer, inner, ball, cage;
};

struct mw_point {
    char *name;
    char *unit; /* of the waveform; "" if not given */
    char *component;
    size_t source;
    size_t speed_tag; /* in r/min; or else */
    double speed_rpm;
    int64_t every_ms;
    double rate_hz; /* `rate`, for waveforms that do not carry theirs */
    double scale;   /* from stored samples to `unit`; 1 if not given */
    struct mw_bearing_config bearing;
    unsigned blades, pads; /* 0 if not given */
    double grid_hz;
    double vortex_band_hz[2], velocity_band_hz[2], envelope_band_hz[2];
    unsigned channel, key_phase_channel; /* from 1; no key phase is 0 */
    double pulses_per_turn;              /* 1 if not given */
    char *model_path;
    size_t first_tag, tag_count;       /* its tags, in the order of config/point_tags.h */
    const struct mw_setting *settings; /* a mapping of the keys meant for the source; never NULL */
    int line;
};

struct mw_unit {
    char *name;
    struct mw_tag *tags; /* those of its points included */
    size_t tag_count;
    struct mw_indices derived; /* tags with an expression, each after those that it uses */
    struct mw_mode *modes;     /* at least one */
    size_t mode_count;
    struct mw_steady steady;
    struct mw_baseline baseline;
    struct mw_benchmark_config *benchmarks;
    size_t benchmark_count;
    struct mw_indices watch;
    struct mw_point *points;
    size_t point_count;
    char *where_column, *where_value; /* `where: {COLUMN: VALUE}`: its rows in a file of several units */
    int line;
};

struct mw_tls_config {
    bool enabled;
    char *ca_file, *cert_file, *key_file;
};

struct mw_mqtt_config {
    bool enabled;
    char *host;
    int port;
    char *prefix;    /* default "millwatch"; topics are PREFIX/STATION/... */
    char *client_id; /* default "millwatch-STATION" */
    char *username, *password_file, *password_credential;
    int64_t keepalive_ms;
    struct mw_tls_config tls;
    bool commands;
};

struct mw_http_config {
    bool enabled;
    char *host; /* of `listen`, without brackets; default 127.0.0.1 */
    int port;   /* default 8470 */
    char *token_file;
    char **hosts; /* further names that the Host header may carry */
    size_t host_count;
    struct mw_tls_config tls;
};

/* `retention: {age, size, waveforms}`; 0 is no limit. */
struct mw_retention {
    int64_t age_ms;
    int64_t size_bytes;
    int64_t waveform_bytes; /* default 256 MB */
};

struct mw_station {
    char *path;   /* of the station file, as given */
    char *folder; /* where its relative paths start */
    char *name;
    char *database, *alarm_log; /* like every path here, ready to open */
    char *timezone_name;
    struct mw_timezone *timezone;
    int64_t record_every_ms;
    int64_t lateness_ms; /* under record_every; default the lesser of 5 s and half of it */
    struct mw_mqtt_config mqtt;
    struct mw_http_config http;
    struct mw_retention retention;
    struct mw_source *sources;
    size_t source_count;
    struct mw_unit *units;
    size_t unit_count;
    char **warnings; /* legal but doubtful, each with file and line */
    size_t warning_count;
    struct mw_station_memory *memory;
};

/* Errors read "FILE:LINE: cause". Keys meant for plugins are checked later, by source/sources.h. */
struct mw_station *mw_station_load(const char *path, struct mw_error *err);
/* The same from memory; `path` serves for messages and relative paths. */
struct mw_station *mw_station_parse(const char *text, size_t size, const char *path, struct mw_error *err);
void mw_station_free(struct mw_station *station);
MW_DEFINE_AUTO(mw_station);

/* The keys that are read here, each list ended by NULL. All others go into `settings`. */
extern const char *const mw_source_keys[], *const mw_tag_keys[], *const mw_point_keys[];

#define MW_HOST_SIZE 256
/* Reads "HOST:PORT", "[IPV6]:PORT", "HOST" or "PORT", with the defaults of `http.listen`. */
bool mw_listen_parse(const char *text, char host[MW_HOST_SIZE], int *port, struct mw_error *err);

/* `given` if not NULL, else $MILLWATCH_CONFIG, else /etc/millwatch/millwatch.yaml. */
const char *mw_station_path(const char *given);

/* On failure the error names the nearest unit. */
const struct mw_unit *mw_station_find_unit(const struct mw_station *station, const char *name, struct mw_error *err);
/* These give MW_NONE for an unknown name. */
size_t mw_unit_find_tag(const struct mw_unit *unit, const char *name);
size_t mw_unit_find_mode(const struct mw_unit *unit, const char *name);
size_t mw_unit_find_point(const struct mw_unit *unit, const char *name);
