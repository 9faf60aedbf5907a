/* time DATA_FOLDER [PART]...: print the figures of docs/speed.md. */
#include <limits.h>

#include "tests/bench/bench.h"

static int missed;

cost time_command(int runs, const char *command)
{
    cost best = {INFINITY, 0};
    for (int run = 0; run < runs; run++) {
        double start_s = es_now_s();
        succeeds("%s", command);
        best.seconds = fmin(best.seconds, es_now_s() - start_s);
    }
    best.megabytes =
        strtod(succeeds("env time -f %%M -o peak %s >&2 && cat peak", command).out, NULL) / 1024;
    return best;
}

/* Where fresh pages are dear, as in many virtual machines, the script would spend most of its time
 * on them. So glibc's allocator is set for it as earshot sets it for itself. */
cost time_script(int runs, const char *arguments)
{
    ES_AUTO char *command =
        es_format("env MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 "
                  "/usr/bin/python3 \"$SOURCE/tests/bench/script.py\" %s",
                  arguments);
    ES_OWNED(json_t) *best = NULL;
    for (int run = 0; run < runs; run++) {
        ES_OWNED(json_t) *times = answers("%s", command);
        if (!best || number(times, "seconds") < number(best, "seconds")) {
            json_decref(best);
            best = es_steal(&times);
        }
    }
    cost own = {number(best, "seconds"), time_command(0, command).megabytes};
    printf("  script          %6.3f s  %4.0f MB ", own.seconds, own.megabytes);
    for (void *at = json_object_iter(member(best, "stages")); at;
         at = json_object_iter_next(member(best, "stages"), at))
        printf(" %s %.3f;", json_object_iter_key(at),
               json_number_value(json_object_iter_value(at)));
    putchar('\n');
    return own;
}

void ratio(const char *what, double value, double low, double high)
{
    bool good = value >= low && value <= high;
    printf("  %-6s %-62s %6.2f  (at %s %g)\n", good ? "ok" : "MISSED", what, value,
           isinf(high) ? "least" : "most", isinf(high) ? low : high);
    missed += !good;
}

static bool is_wanted(const char *part, int count, char **arguments)
{
    bool wanted = count == 2;
    for (int at = 2; at < count; at++)
        wanted |= !strcmp(arguments[at], part);
    return wanted;
}

int main(int count, char **arguments)
{
    char data[PATH_MAX];
    bool has_data = count >= 2 && realpath(arguments[1], data);
    setvbuf(stdout, NULL, _IOLBF, 0);
    scratch_enter();
    if (count == 3 && !strcmp(arguments[2], "few")) {
        bench_process(1);
        puts("\nThese are single runs, to show that the benchmarks work; a miss here fails "
             "nothing.");
        return 0;
    }
    if (is_wanted("process", count, arguments))
        bench_process(5);
    if (is_wanted("arc", count, arguments))
        bench_arc();
    if (is_wanted("turn", count, arguments))
        bench_turn();
    if (is_wanted("train", count, arguments) && has_data)
        bench_train(data);
    else if (is_wanted("train", count, arguments))
        puts("\nThere is no folder of public data, so training on HUTUBS is not timed.");
    if (is_wanted("growth", count, arguments))
        bench_growth();
    if (is_wanted("subject", count, arguments))
        bench_subject();
    if (is_wanted("publish", count, arguments))
        bench_publish();
    return missed != 0;
}
