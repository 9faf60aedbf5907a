/* The operator's callbacks, as an object that can grow. */
#include "rig/operator.h"

struct es_callbacks {
    es_operator person;
};

es_callbacks *es_callbacks_new(void *user)
{
    es_callbacks *callbacks = es_alloc(1, sizeof *callbacks);
    callbacks->person.user = user;
    return callbacks;
}

void es_callbacks_free(es_callbacks *callbacks)
{
    free(callbacks);
}

const es_operator *es_callbacks_operator(const es_callbacks *callbacks)
{
    static const es_operator nobody;
    return callbacks ? &callbacks->person : &nobody;
}

void es_callbacks_set_note(es_callbacks *callbacks, void (*note)(void *user, const char *text))
{
    callbacks->person.note = note;
}

void es_callbacks_set_progress(es_callbacks *callbacks,
                               void (*progress)(void *user, const es_progress *progress))
{
    callbacks->person.progress = progress;
}

void es_callbacks_set_ask(es_callbacks *callbacks,
                          bool (*ask)(void *user, const char *text, double countdown_s))
{
    callbacks->person.ask = ask;
}

void es_callbacks_set_interrupted(es_callbacks *callbacks, bool (*interrupted)(void *user))
{
    callbacks->person.interrupted = interrupted;
}

void es_callbacks_set_angle(es_callbacks *callbacks, void (*angle)(void *user, double table_deg))
{
    callbacks->person.angle = angle;
}

void es_callbacks_set_paused(es_callbacks *callbacks, bool (*paused)(void *user))
{
    callbacks->person.paused = paused;
}

void es_callbacks_set_retake(es_callbacks *callbacks,
                             bool (*retake)(void *user, double *azimuth_deg))
{
    callbacks->person.retake = retake;
}
