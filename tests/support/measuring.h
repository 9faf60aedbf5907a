/* Measure on the virtual rig, in the session "s" with the rig.ini of write_rig. */
#ifndef TESTS_MEASURING_H
#define TESTS_MEASURING_H

#include "tests/support/check.h"

#define STILL_OFFICE "\"$SOURCE/tests/support/rooms/still-office.ini\""

/* The subject keeps still, so that a run can be held against an ideal one. "--room office" has one
 * who sways. */
#define ON_RIG                                                                                     \
    "earshot-rig --room " STILL_OFFICE " --table $TABLE --angle 2 "                                \
    "--head head.sofa --log log.json --truth truth.sofa "
#define BRISKLY "\"$SOURCE/tests/support/brisk\" "
#define OFFICE "[room]\nversion = 3\n" /* begins a room file that changes only what follows */

/* Formats for `succeeds` and `fails`, whose one argument is earshot-rig's options. A resumed run
 * has a seed of its own, and so another latency. Only the last leaves the table at its usual speed,
 * and has it seek its home from afar.
 */
#define MEASURE "rm -rf s && " ON_RIG "%s -- " BRISKLY "earshot measure s"
#define RESUME ON_RIG "--seed 1 %s -- " BRISKLY "earshot measure s"
#define MEASURE_AS_SHIPPED "rm -rf s && " ON_RIG "--angle 23 %s -- earshot measure s"

/* Changes for write_rig. A run takes a third as long at the low rate, and at the usual start it
 * seeks its level from afar. */
#define LOW_RATE "audio.rate_hz=16000 "
#define FULL_RATE "audio.rate_hz=48000 "
#define USUAL_START "level.start_db=-45 "

/* All that the office leaves of KEMAR, whose own response outlasts the floor's echo. */
#define KEMAR_SDR_DB 22.5

/* write_rig with a GRBL table and the low rate, for tests that are not of the table. To simulate
 * our own board takes as long as all the rest of a run. */
void write_grbl_rig(const char *changes);

/* What the rig saw during the last run. */
json_t *rig_log(void);

/* How many of the session's takes have this kind and verdict; NULL matches any. */
size_t count_takes(const char *kind, const char *verdict);

/* The number of the sweep that the ears' take at `index` had in a clean run. */
int sweep_of_take(size_t index);

/* Process the session as s.sofa, which must have KEMAR_SDR_DB. Then hold it against faultless
 * recordings at every 15 degrees, both under one plain window: the room is in both alike, so far
 * smaller faults show. */
es_comparison against_ideal(void);

/* A UDP port that no other test has. */
int free_port(void);

#endif
