/* make bench: speed and memory, as ratios within one run. */
#ifndef TESTS_BENCH_H
#define TESTS_BENCH_H

#include "tests/support/check.h"

typedef struct {
    double seconds;
    double megabytes; /* at the peak */
} cost;

/* The quickest of some runs of a command. */
cost time_command(int runs, const char *command);

/* The same for script.py, by its own clock; prints its stages. */
cost time_script(int runs, const char *arguments);

/* Print a ratio beside its target. */
void ratio(const char *what, double value, double low, double high);

void bench_process(int runs);
void bench_arc(void);
void bench_turn(void);
void bench_train(const char *data);
void bench_growth(void);
void bench_subject(void);
void bench_publish(void);

#endif
