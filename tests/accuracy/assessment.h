/* Record a studio's takes, process them, and hold the result against the truth. */
#ifndef TESTS_ASSESSMENT_H
#define TESTS_ASSESSMENT_H

#include "tests/accuracy/accuracy.h"

typedef struct {
    es_comparison scores[METHODS];
    es_score window;         /* of the best fixed window, which only the truth can choose */
    double bass_error_db;    /* the worst frequency's mean size, from 50 to 150 Hz */
    double foretold;         /* the share of responses whose error is within 3 dB of the expected */
    double expected_bias_db; /* expected less true SDR */
    double timing_us;        /* timing_error_us against a head that kept still */
    double swayed_us;        /* the same of the head as it stood */
    double first_echo_ms;
    double suspects;
    double lost;         /* directions */
    double rings_sdr_db; /* the mean of each loudspeaker's ring, as if it had been measured alone */
    double ring_bias_db[MOST_IN_STUDIO];
} assessment;

typedef struct {
    const es_set *truth; /* NULL for the head as it stood at each take */
    es_compare_settings options;
    size_t methods; /* 1 for auto alone, 2 with cut, 3 with spca */
    bool windows;
} trial;

/* This leaves the takes in the folder "takes". */
assessment assess(const studio *setup, trial how);

/* mean += share * one */
void add_assessment(assessment *mean, const assessment *one, double share);

/* The window's SDR counts up to 39 dB, where 1 dB less is still more than anyone needs. */
double behind_window_db(const assessment *one);

void show_beside_window(const char *name, const assessment *one);

#endif
