/* What ALSA's plug-ins do to the sound between a program and its card. */
#include "rig/routing.h"

#include <ctype.h>

#define REMEDY "name the card itself (hw:...), as 'earshot devices' lists it"

enum { MOST_CHANNELS = 1024 };

/* A sound server or a rate plug-in accepts any rate and converts out of sight. */
static const char *const converters[] = {"Rate conversion", "PulseAudio", "PipeWire"};
/* These make outputs from other channels than their own. */
static const char *const spreaders[] = {"Upmix", "Vdownmix", "LADSPA"};

static const char *first_named(const char *description, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strstr(description, names[i]))
            return names[i];
    return NULL;
}

/* A route has a row such as "3 <- 0*0.5 + 1*0.5" for each output. Gives a channel, from 1, that
 * stands in two rows of one route; or 0. */
static unsigned long copied_channel(const char *description)
{
    ES_AUTO char *lines = es_format("%s", description);
    bool used[MOST_CHANNELS] = {false};
    for (char *rest = lines; rest;) {
        const char *term = strstr(strsep(&rest, "\n"), " <- ");
        if (!term)
            memset(used, 0, sizeof used);
        for (term = term ? term + 1 : NULL; term; term = strstr(term, " + ")) {
            term += 3;
            unsigned long channel = strtoul(term, NULL, 10) % MOST_CHANNELS;
            if (!isdigit((unsigned char)*term))
                continue;
            if (used[channel])
                return channel + 1;
            used[channel] = true;
        }
    }
    return 0;
}

bool es_routing_check(const char *description, bool playback, es_error *error)
{
    const char *converter = first_named(description, converters, ES_COUNT(converters));
    const char *spreader = first_named(description, spreaders, ES_COUNT(spreaders));
    unsigned long copied = copied_channel(description);
    if (converter)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                          "it goes through %s, which may resample; " REMEDY, converter);
    if (playback && spreader)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                          "it goes through %s, so a sweep would reach other outputs than its own, "
                          "such as headphones; " REMEDY,
                          spreader);
    return !playback || !copied ||
           ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                      "it copies channel %lu to several outputs, so a sweep would reach others "
                      "than its own, such as headphones; " REMEDY,
                      copied);
}
