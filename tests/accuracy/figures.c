/* Print figures, and hold them against their targets. */
#include "tests/accuracy/figures.h"

#include <stdio.h>

enum { NAME_WIDTH = 36 };

typedef enum { LOWER_IS_BETTER = -1, HIGHER_IS_BETTER = 1 } sense;

static size_t shown;
static int met;
static int missed;
static int known_misses;

void show_row(const char *name, const figure *figures, size_t count)
{
    printf("  %-*s", NAME_WIDTH, name);
    for (size_t i = 0; i < count; i++)
        printf("  %s %5.*f", figures[i].name, figures[i].decimals, figures[i].value);
    putchar('\n');
    shown += count;
}

static void judge(const char *what, double value, sense better, double target, bool known)
{
    bool good = (value - target) * better >= 0;
    printf("  %-6s %-64s %7.2f  (at %s %g%s)\n", good ? "ok" : "MISSED", what, value,
           better == HIGHER_IS_BETTER ? "least" : "most", target, known ? ", a known miss" : "");
    met += good;
    missed += !good && !known;
    known_misses += known;
    shown++;
}

void at_least(const char *what, double value, double target)
{
    judge(what, value, HIGHER_IS_BETTER, target, false);
}

void at_most(const char *what, double value, double target)
{
    judge(what, value, LOWER_IS_BETTER, target, false);
}

void beyond(const char *what, double value, double target, double reached)
{
    judge(what, value, LOWER_IS_BETTER, target, value > target && value <= reached);
}

void short_of(const char *what, double value, double target, double reached)
{
    judge(what, value, HIGHER_IS_BETTER, target, value < target && value >= reached);
}

bool figures_summarise(void)
{
    printf("\naccuracy: %d passed, %d failed, %d known to miss\n", met, missed, known_misses);
    return !missed && shown;
}
