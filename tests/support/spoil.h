/* What goes wrong with recordings between a lab and earshot, at any size. */
#ifndef TESTS_SPOIL_H
#define TESTS_SPOIL_H

#include "core/random.h"
#include "formats/wav.h"

enum { MOST_RECORDED = 72 };

/* One level ring, as studio_record leaves it. */
typedef struct {
    es_sound *sweep;
    es_sound *reference;
    es_sound *takes[MOST_RECORDED];
    double azimuths_deg[MOST_RECORDED];
    size_t files[MOST_RECORDED]; /* the take that each row names */
    size_t count;
    double distance_m;
    size_t victim; /* the take that a fault of one take strikes */
} recordings;

recordings *recordings_read(const char *folder, size_t count, double distance_m);
void recordings_free(recordings *all);
ES_DESTRUCTOR(recordings, recordings_free)

/* Into a folder, in place of any older one, under the same names. */
void recordings_write(const recordings *all, const char *folder);

typedef struct {
    const char *name;
    /* `size` runs from 0, the least that is tried, to 1. */
    void (*spoil)(recordings *all, double size, es_random *random);
} spoiler;

extern const spoiler spoilers[];
extern const size_t spoiler_count;

const spoiler *spoiler_named(const char *name);

#endif
