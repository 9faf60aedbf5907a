/* A set's suspects and doubts as the text of a SOFA attribute. */
#ifndef ES_FORMATS_STORED_QUALITY_H
#define ES_FORMATS_STORED_QUALITY_H

#include "core/quality.h"

#define ES_VERDICT_ATTRIBUTE "EarshotVerdict"
#define ES_QUALITY_ATTRIBUTE "EarshotQuality"
#define ES_DRIFT_ATTRIBUTE "EarshotDrift"

/* Stands in ExpectedSDR where there is none, since mysofa2json would write a NAN as broken JSON. */
#define ES_NO_EXPECTED_SDR_DB (-999.0)

/* JSON of at most `limit` bytes, which the caller frees. Faults of the whole set come first, and a
 * doubt counts those that did not fit. */
char *es_quality_text(const es_set *set, size_t limit);

/* Grade a set by such a text. One that cannot be read is a fault of the whole set, so that no file
 * becomes better by damage. */
void es_quality_parse(const char *text, es_set *set);

#endif
