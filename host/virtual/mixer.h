/* The virtual card's mixer, whose values lie in the rig's shared state. */
#ifndef ES_VIRTUAL_MIXER_H
#define ES_VIRTUAL_MIXER_H

typedef enum {
    ES_MIXER_CAPTURE_VOLUME, /* in dB */
    ES_MIXER_AUTOMATIC_GAIN,
    ES_MIXER_MONITORING,
    ES_MIXER_METER, /* which cannot be set, and never stands still */
    ES_MIXER_CONTROLS
} es_mixer_control;

enum { ES_MIXER_USUAL_VOLUME = 20, ES_MIXER_TOP_VOLUME = 40 };

#endif
