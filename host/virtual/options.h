/* earshot-rig's command line. */
#ifndef ES_VIRTUAL_OPTIONS_H
#define ES_VIRTUAL_OPTIONS_H

#include "virtual/clock.h"

typedef struct {
    const char *room;
    const char *head;
    const char *table;
    const char *firmware;
    const char *loader;
    const char *tracker;
    const char *log;
    const char *truth;
    const char *operate;
    bool tcp;
    bool planar;
    bool help;
    int format;     /* an snd_pcm_format_t */
    double rate_hz; /* 0 for every common rate */
    double start_deg;
    es_clock_setup clock;
    es_card_setup card;
    es_scene scene;
    es_faults faults;
    char **command;
} es_rig_options;

bool es_rig_options_parse(int count, char **arguments, es_rig_options *options, es_error *error);
/* Into the scene. */
bool es_rig_options_read_room(es_rig_options *options, es_error *error);
void es_rig_options_help(FILE *out);

#endif
