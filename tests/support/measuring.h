/* Measure on the virtual rig, in the session "s" with the rig.ini of write_rig. */
#ifndef TESTS_MEASURING_H
#define TESTS_MEASURING_H

#include "tests/support/check.h"

/* A format for `succeeds` and `fails`, whose one argument is earshot-rig's options. */
#define RESUME                                                                                     \
    "earshot-rig --head head.sofa --log log.json --truth truth.sofa %s -- earshot measure s"
#define MEASURE "rm -rf s && " RESUME

/* What the rig saw during the last run. */
json_t *rig_log(void);

/* How many of the session's takes have this kind and verdict; NULL matches any. */
size_t count_takes(const char *kind, const char *verdict);

/* Process the session, and score it against the head as it stood. */
es_comparison score_session(void);

/* The number of the sweep that the ears' take at `index` had in a clean run. */
int sweep_of_take(size_t index);

#endif
