/* The results of listening tests, as files. */
#ifndef ES_REPORT_LISTENING_H
#define ES_REPORT_LISTENING_H

#include "listening/scores.h"

/* Write answers.csv, summary.csv and results.html into a folder. */
bool es_report_listening(const es_pool *pool, const char *folder, es_error *error);

#endif
