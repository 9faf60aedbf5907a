/* Publishing: the cores that it uses, its memory, and a second run. */
#include "tests/bench/bench.h"
#include "tests/support/people.h"

static cost publish(const char *name, const char *before, const char *inputs)
{
    write_text("publish", "%s earshot publish %s --study study.ini -o db\n", before, inputs);
    cost own = time_command(1, "sh publish");
    printf("  %-32s %7.3f s  %4.0f MB\n", name, own.seconds, own.megabytes);
    return own;
}

void bench_publish(void)
{
    puts(
        "\npublish, rings as they are, and filled, diffuse-field equalised and with minimum phase");
    write_people("people", 100);
    write_text("study.ini", "[study]\nversion = 1\n[variant raw]\n[variant full]\nfill = "
                            "yes\ndiffuse-field = yes\nminimum-phase = yes\n");
    cost one = publish("10 subjects on one core", "rm -rf db; taskset -c 0", "people/p?.sofa");
    cost two = publish("10 subjects on two", "rm -rf db; taskset -c 0,1", "people/p?.sofa");
    cost many = publish("100 subjects on two", "rm -rf db; taskset -c 0,1", "people/*");
    cost again = publish("the same again", "taskset -c 0,1", "people/*");
    ratio("speed on two cores over that on one", one.seconds / two.seconds, 1.5, INFINITY);
    ratio("memory for 100 subjects over that for 10", many.megabytes / two.megabytes, 0, 1.5);
    ratio("time with nothing changed over the first run's", again.seconds / many.seconds, 0, 0.1);
}
