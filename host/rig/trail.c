/* Readings over time. */
#include "rig/trail.h"

#include "core/lock.h"

enum { MOST_READINGS = 1 << 16 };

typedef struct {
    double time_s;
    double values[ES_TRAIL_VALUES];
} reading;

struct es_trail {
    pthread_mutex_t lock;
    size_t count;
    reading readings[MOST_READINGS];
};

es_trail *es_trail_new(void)
{
    es_trail *trail = es_alloc(1, sizeof *trail);
    pthread_mutex_init(&trail->lock, NULL);
    return trail;
}

void es_trail_free(es_trail *trail)
{
    free(trail);
}

void es_trail_add(es_trail *trail, double time_s, const double values[ES_TRAIL_VALUES])
{
    ES_LOCKED(&trail->lock);
    if (trail->count && time_s <= trail->readings[trail->count - 1].time_s)
        return;
    if (trail->count == MOST_READINGS) {
        trail->count /= 2;
        memcpy(trail->readings, trail->readings + trail->count, trail->count * sizeof(reading));
    }
    reading *newest = &trail->readings[trail->count++];
    newest->time_s = time_s;
    memcpy(newest->values, values, sizeof newest->values);
}

double es_trail_end_s(es_trail *trail)
{
    ES_LOCKED(&trail->lock);
    return trail->count ? trail->readings[trail->count - 1].time_s : -INFINITY;
}

double es_trail_at(es_trail *trail, double time_s, double values[ES_TRAIL_VALUES])
{
    ES_LOCKED(&trail->lock);
    const reading *after = trail->readings + es_less(trail->count, 1);
    while (after > trail->readings && after[-1].time_s >= time_s)
        after--;
    const reading *before = after > trail->readings && after->time_s >= time_s ? after - 1 : after;
    double span_s = after->time_s - before->time_s;
    double share = span_s > 0 ? (time_s - before->time_s) / span_s : 0;
    for (size_t i = 0; i < ES_TRAIL_VALUES; i++)
        values[i] = before->values[i] + share * (after->values[i] - before->values[i]);
    return !trail->count ? INFINITY : span_s > 0 ? span_s : 2 * fabs(time_s - after->time_s);
}
