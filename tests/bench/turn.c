/* Processing a turn, against the time that it took; and the demo. */
#include "tests/bench/bench.h"

static double process_s(int turn_s)
{
    ES_AUTO char *keys =
        es_format("sweep.length_s=1 sweep.decay_s=0.5 plan.first_deg=0 plan.last_deg=360 "
                  "plan.step_deg=5 plan.motion=continuous plan.turn_s=%d",
                  turn_s);
    write_rig(keys);
    succeeds("rm -rf turn && earshot-rig -- earshot measure turn");
    cost own = time_command(3, "earshot process turn -o turn.sofa");
    printf("  a turn of %3d s  %6.3f s  %4.0f MB\n", turn_s, own.seconds, own.megabytes);
    return own.seconds;
}

void bench_turn(void)
{
    puts("\nprocess, 72 directions from one turn, with the report");
    double usual_s = process_s(30);
    ratio("its time over the turn's", usual_s / 30, 0, 1.0 / 6);
    ratio("growth in time, for a turn four times as long", process_s(120) / usual_s, 0, 4);
    ratio("the demo's time, in minutes", time_command(1, "earshot demo -o demo").seconds / 60, 0,
          1);
}
