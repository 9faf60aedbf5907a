/* The operator's callbacks. */
#include "rig/operator.h"

es_callbacks *es_callbacks_new(void *user)
{
    es_callbacks *callbacks = es_alloc(1, sizeof *callbacks);
    callbacks->user = user;
    return callbacks;
}

void es_callbacks_free(es_callbacks *callbacks)
{
    free(callbacks);
}

const es_callbacks *es_callbacks_or_none(const es_callbacks *callbacks)
{
    static const es_callbacks nobody;
    return callbacks ? callbacks : &nobody;
}

void es_callbacks_set_note(es_callbacks *callbacks, void (*note)(void *user, const char *text))
{
    callbacks->note = note;
}

void es_callbacks_set_progress(es_callbacks *callbacks,
                               void (*progress)(void *user, const es_progress *progress))
{
    callbacks->progress = progress;
}

void es_callbacks_set_ask(es_callbacks *callbacks,
                          bool (*ask)(void *user, const char *text, double countdown_s))
{
    callbacks->ask = ask;
}

void es_callbacks_set_interrupted(es_callbacks *callbacks, bool (*interrupted)(void *user))
{
    callbacks->interrupted = interrupted;
}

void es_callbacks_set_angle(es_callbacks *callbacks, void (*angle)(void *user, double table_deg))
{
    callbacks->angle = angle;
}

void es_callbacks_set_paused(es_callbacks *callbacks, bool (*paused)(void *user))
{
    callbacks->paused = paused;
}

void es_callbacks_set_retake(es_callbacks *callbacks,
                             bool (*retake)(void *user, double *azimuth_deg))
{
    callbacks->retake = retake;
}
