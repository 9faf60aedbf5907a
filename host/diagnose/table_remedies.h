/* What mends each kind of table, as a sentence that the caller frees. What rig.ini can mend is
 * proposed; a board's own settings are only ever named. */
#ifndef ES_DIAGNOSE_TABLE_REMEDIES_H
#define ES_DIAGNOSE_TABLE_REMEDIES_H

#include "diagnose/findings.h"

/* The chair turns `scale` degrees for each that is asked of it, and so backward if that is
 * negative. */
char *es_remedy_direction(es_diagnosis *in, double scale);
char *es_remedy_scale(es_diagnosis *in, double scale);
/* At the table's zero, the chair faces this far to the left of the loudspeaker. */
char *es_remedy_zero(es_diagnosis *in, double zero_deg);

#endif
