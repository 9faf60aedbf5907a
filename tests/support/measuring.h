/* Measure on the virtual rig, in the session "s" with the rig.ini of write_rig. */
#ifndef TESTS_MEASURING_H
#define TESTS_MEASURING_H

#include "tests/support/check.h"

#define PLAIN(room) "\"$SOURCE/tests/support/rooms/plain-" room ".ini\""
#define ON_RIG                                                                                     \
    "earshot-rig --room " PLAIN(                                                                   \
        "office") " --angle 2 --head head.sofa --log log.json --truth truth.sofa "
#define BRISKLY "\"$SOURCE/tests/support/brisk\" "

/* Formats for `succeeds` and `fails`, whose one argument is earshot-rig's options. A resumed run
 * has a seed of its own, and so another latency. Only the last leaves the table at its usual speed,
 * and has it seek its home from afar.
 */
#define MEASURE "rm -rf s && " ON_RIG "%s -- " BRISKLY "earshot measure s"
#define RESUME ON_RIG "--seed 1 %s -- " BRISKLY "earshot measure s"
#define MEASURE_AS_SHIPPED "rm -rf s && " ON_RIG "--angle 23 %s -- earshot measure s"

/* What the rig saw during the last run. */
json_t *rig_log(void);

/* How many of the session's takes have this kind and verdict; NULL matches any. */
size_t count_takes(const char *kind, const char *verdict);

/* The number of the sweep that the ears' take at `index` had in a clean run. */
int sweep_of_take(size_t index);

#endif
