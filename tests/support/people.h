/* Made-up subjects for a study. */
#ifndef TESTS_PEOPLE_H
#define TESTS_PEOPLE_H

#include "core/random.h"
#include "core/set.h"

/* A ring of KEMAR's, in steps of 30 degrees, made `size` times as large and a little different. */
es_set *made_up_person(es_random *random, double size);

/* Write FOLDER/p0.sofa and so on, with sizes within 5% of KEMAR's. */
void write_people(const char *folder, size_t count);

#endif
