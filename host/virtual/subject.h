/* How the virtual subject sits, sways, swivels and nods. */
#ifndef ES_VIRTUAL_SUBJECT_H
#define ES_VIRTUAL_SUBJECT_H

#include "virtual/acoustics.h"

typedef struct {
    es_random random;
    es_posture posture;
    es_posture speeds; /* of that, while it wanders */
    bool swivels;      /* and nods, whenever there is sound */
    bool stiff;        /* but does not nod */
    double swivelled_s;
} es_subject;

/* Let time pass with the chair in motion. The posture wanders by as much as it differs between
 * stepped takes. */
void es_subject_move(es_subject *subject, double seconds);
es_pose es_subject_pose(const es_subject *subject, const es_room *room, double table_deg);

#endif
