#include "retained.h"

#include "base/json.h"

#include <pthread.h>

#define LONGEST_QUEUE 256

/* jansson's objects serve as maps that keep their order. */
struct mw_retained {
    pthread_mutex_t lock;
    json_t *current; /* topic: payload */
    json_t *queue;   /* [topic, payload] */
    json_t *stale;   /* topics whose current payload is to be sent after the queue */
};

struct mw_retained *mw_retained_new(void)
{
    struct mw_retained *retained = MW_NEW(struct mw_retained, 1);
    *retained = (struct mw_retained){ PTHREAD_MUTEX_INITIALIZER, json_object(), json_array(), json_object() };
    return retained;
}

void mw_retained_free(struct mw_retained *retained)
{
    if (!retained)
        return;
    json_decref(retained->current);
    json_decref(retained->queue);
    json_decref(retained->stale);
    free(retained);
}

static void put(struct mw_retained *retained, const char *topic, const char *payload)
{
    json_t *text = json_string_nocheck(payload);
    if (payload[0])
        json_object_set(retained->current, topic, text);
    else
        json_object_del(retained->current, topic);
    if (json_array_size(retained->queue) < LONGEST_QUEUE && json_object_size(retained->stale) == 0)
        json_array_append_new(retained->queue, json_pack("[sO]", topic, text));
    else
        json_object_set_new(retained->stale, topic, json_true());
    json_decref(text);
}

void mw_retained_put(struct mw_retained *retained, const char *topic, const char *payload)
{
    pthread_mutex_lock(&retained->lock);
    put(retained, topic, payload);
    pthread_mutex_unlock(&retained->lock);
}

void mw_retained_put_if_absent(struct mw_retained *retained, const char *topic, const char *payload)
{
    pthread_mutex_lock(&retained->lock);
    if (!json_object_get(retained->current, topic))
        put(retained, topic, payload);
    pthread_mutex_unlock(&retained->lock);
}

void mw_retained_resend(struct mw_retained *retained, const char *topic)
{
    pthread_mutex_lock(&retained->lock);
    json_object_set_new(retained->stale, topic, json_true());
    pthread_mutex_unlock(&retained->lock);
}

bool mw_retained_has(struct mw_retained *retained, const char *topic)
{
    pthread_mutex_lock(&retained->lock);
    bool has = json_object_get(retained->current, topic) != NULL;
    pthread_mutex_unlock(&retained->lock);
    return has;
}

void mw_retained_resend_all(struct mw_retained *retained)
{
    pthread_mutex_lock(&retained->lock);
    json_t *stale = json_object(), *item;
    const char *topic;
    size_t index;
    json_object_foreach (retained->current, topic, item)
        json_object_set_new(stale, topic, json_true());
    json_array_foreach (retained->queue, index, item)
        json_object_set_new(stale, json_string_value(json_array_get(item, 0)), json_true());
    json_object_update(stale, retained->stale);
    json_decref(retained->stale);
    retained->stale = stale;
    json_array_clear(retained->queue);
    pthread_mutex_unlock(&retained->lock);
}

bool mw_retained_take(struct mw_retained *retained, char **topic, char **payload)
{
    pthread_mutex_lock(&retained->lock);
    json_t *queued = json_array_get(retained->queue, 0);
    *topic = mw_strdup(queued ? json_string_value(json_array_get(queued, 0))
                              : json_object_iter_key(json_object_iter(retained->stale)));
    if (queued) {
        *payload = mw_strdup(json_string_value(json_array_get(queued, 1)));
        json_array_remove(retained->queue, 0);
    } else if (*topic) {
        const char *current = json_string_value(json_object_get(retained->current, *topic));
        *payload = mw_strdup(current ? current : "");
        json_object_del(retained->stale, *topic);
    }
    pthread_mutex_unlock(&retained->lock);
    return *topic != NULL;
}
