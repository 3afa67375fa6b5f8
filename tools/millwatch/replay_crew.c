#include "replay_crew.h"

#include <pthread.h>
#include <sched.h>

#define THREADS_MAX 32

struct task {
    struct mw_assessor *assessor;
    bool has_work, goes_on;
};

/* Hand n has the units n, n + hand_count and so on, since an assessor keeps to one store. */
struct hand {
    struct crew *crew;
    struct mw_store *store;
    pthread_t thread;
    bool is_threaded, ok;
    struct mw_error err;
};

struct crew {
    struct task *tasks;
    struct hand *hands; /* the first is the calling thread, with the caller's store */
    size_t task_count, hand_count;
    pthread_mutex_t writing;
};

static size_t count_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

struct crew *crew_new(const struct mw_station *station, struct mw_store *store, size_t jobs, struct mw_error *err)
{
    MW_AUTO(crew) crew = MW_NEW(struct crew, 1);
    pthread_mutex_init(&crew->writing, NULL);
    jobs = jobs ? jobs : count_cores();
    crew->task_count = station->unit_count;
    crew->hand_count = MW_CLAMP(MW_MIN(jobs, crew->task_count), 1, THREADS_MAX);
    crew->tasks = MW_NEW(struct task, crew->task_count + 1);
    crew->hands = MW_NEW(struct hand, crew->hand_count);
    for (size_t i = 0; i < crew->task_count; i++)
        crew->tasks[i].assessor = mw_assessor_new(station, &station->units[i], MW_FEED_REPLAY);
    for (size_t i = 0; i < crew->hand_count; i++) {
        crew->hands[i].crew = crew;
        crew->hands[i].store = i ? mw_store_open(station->database, MW_STORE_WRITE, err) : store;
        if (!crew->hands[i].store)
            return NULL;
    }
    return MW_TAKE(crew);
}

void crew_free(struct crew *crew)
{
    if (!crew)
        return;
    for (size_t i = 0; i < crew->task_count; i++)
        mw_assessor_free(crew->tasks[i].assessor);
    for (size_t i = 1; i < crew->hand_count; i++)
        mw_store_free(crew->hands[i].store);
    pthread_mutex_destroy(&crew->writing);
    free(crew->tasks);
    free(crew->hands);
    free(crew);
}

/* A task goes on until it has caught up, or would change an alarm: those commits are left to be made in the order of
 * the units. */
static bool prepare_share(struct hand *hand, bool is_first_round, bool *any_goes_on)
{
    struct crew *crew = hand->crew;
    *any_goes_on = false;
    for (size_t i = (size_t)(hand - crew->hands); i < crew->task_count; i += crew->hand_count) {
        struct task *task = &crew->tasks[i];
        if (!is_first_round && !task->goes_on)
            continue;
        if (!mw_assessor_prepare(task->assessor, hand->store, &task->has_work, &hand->err))
            return false;
        task->goes_on = task->has_work && !mw_assessor_changes_alarms(task->assessor);
        *any_goes_on |= task->goes_on;
    }
    return true;
}

/* All at one turn, since every change of writer wakes a thread and empties the others' page caches. SQLite's own wait
 * for a writer sleeps far longer than a commit takes. */
static bool commit_share(struct hand *hand)
{
    struct crew *crew = hand->crew;
    bool ok = true;
    pthread_mutex_lock(&crew->writing);
    for (size_t i = (size_t)(hand - crew->hands); i < crew->task_count && ok; i += crew->hand_count)
        ok = !crew->tasks[i].goes_on || mw_assessor_commit(crew->tasks[i].assessor, &hand->err);
    pthread_mutex_unlock(&crew->writing);
    return ok;
}

static void *assess_share(void *context)
{
    struct hand *hand = context;
    bool goes_on;
    hand->ok = prepare_share(hand, true, &goes_on);
    while (hand->ok && goes_on)
        hand->ok = commit_share(hand) && prepare_share(hand, false, &goes_on);
    return NULL;
}

static bool assess_side_by_side(struct crew *crew, struct mw_error *err)
{
    /* The calling thread takes the first share, and any for which no thread can be had. */
    for (size_t i = 1; i < crew->hand_count; i++) {
        struct hand *hand = &crew->hands[i];
        hand->is_threaded = pthread_create(&hand->thread, NULL, assess_share, hand) == 0;
    }
    for (size_t i = 0; i < crew->hand_count; i++)
        if (!crew->hands[i].is_threaded)
            assess_share(&crew->hands[i]);
    bool ok = true;
    for (size_t i = 0; i < crew->hand_count; i++) {
        if (crew->hands[i].is_threaded)
            pthread_join(crew->hands[i].thread, NULL);
        if (ok && !crew->hands[i].ok)
            *err = crew->hands[i].err;
        ok &= crew->hands[i].ok;
    }
    return ok;
}

bool crew_catch_up(struct crew *crew, struct mw_error *err)
{
    bool ok = assess_side_by_side(crew, err);
    for (size_t i = 0; ok && i < crew->task_count; i++) {
        const struct task *task = &crew->tasks[i];
        ok = !task->has_work || (mw_assessor_commit(task->assessor, err) &&
                                 mw_assessor_catch_up(task->assessor, crew->hands[i % crew->hand_count].store, err));
    }
    return ok;
}
