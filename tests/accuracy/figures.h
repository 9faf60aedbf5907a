/* Print figures, and hold them against their targets. */
#ifndef TESTS_FIGURES_H
#define TESTS_FIGURES_H

#include "core/base.h"

typedef struct {
    const char *name;
    double value;
    int decimals;
} figure;

#define FIGURE(name, value, decimals) ((figure){name, value, decimals})
#define SDR(name, value) FIGURE(name, value, 1)

/* Print the figures of one case in a row. */
#define SHOW(name, ...) show_row(name, (figure[]){__VA_ARGS__}, ES_COUNT(((figure[]){__VA_ARGS__})))
void show_row(const char *name, const figure *figures, size_t count);

/* Print a figure against its target and count a miss. */
void at_least(const char *what, double value, double target);
void at_most(const char *what, double value, double target);

/* A target that is known to be missed. It is printed as that, and fails the run only if
 * the figure falls below what has been `reached`. */
void short_of(const char *what, double value, double target, double reached);
/* The same where lower is better. */
void beyond(const char *what, double value, double target, double reached);

/* Print the totals. False if a target was missed. */
bool figures_summarise(void);

#endif
