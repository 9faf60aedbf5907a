/* Record a studio's takes, process them, and hold the result against the truth. */
#ifndef TESTS_ASSESSMENT_H
#define TESTS_ASSESSMENT_H

#include "tests/accuracy/accuracy.h"

typedef struct {
    es_comparison scores[METHODS];
    es_comparison window;    /* of the best fixed window, which only the truth can choose */
    double bass_error_db;    /* the worst frequency's mean size, from 50 to 150 Hz */
    double foretold;         /* the share of responses whose error is within 3 dB of the expected */
    double expected_bias_db; /* expected less true SDR */
    double first_echo_ms;
    /* For each loudspeaker's ring. */
    double ring_sdr_db[MOST_IN_STUDIO]; /* as if it had been measured alone */
    double ring_bias_db[MOST_IN_STUDIO];
} assessment;

typedef struct {
    const es_set *truth; /* NULL for the head as it stood at each take */
    es_compare_options options;
    size_t methods; /* 1 for auto alone, 2 with cut, 3 with spca */
    training choice;
} trial;

/* This leaves the takes in the folder "takes", and the head as it stood in truth.sofa. */
assessment assess(const studio *setup, trial how);

/* mean += share * one */
void add_assessment(assessment *mean, const assessment *one, double share);

/* The last release's SDR for one loudspeaker's ring of the takes just assessed. It is a stored
 * figure, unless this run was given that release's program to measure it with. */
double release_sdr_db(const studio *setup, const char *name, size_t ring);

#endif
