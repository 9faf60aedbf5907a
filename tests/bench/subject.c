/* The subject's time on the virtual rig at real speed. */
#include <sys/stat.h>

#include "tests/bench/bench.h"

/* The firmware's defaults, and rig.ini's. */
#define SPEED_DEG_S 20.0
#define ACCELERATION_DEG_S2 30.0
#define SWEEP_S 1.0
#define DECAY_S 0.5
#define SETTLE_S 0.5

static double motion_s(double angle_deg)
{
    double ramps_deg = SPEED_DEG_S * SPEED_DEG_S / ACCELERATION_DEG_S2;
    return angle_deg < ramps_deg ? 2 * sqrt(angle_deg / ACCELERATION_DEG_S2)
                                 : angle_deg / SPEED_DEG_S + SPEED_DEG_S / ACCELERATION_DEG_S2;
}

static double written_s(const char *path)
{
    struct stat status;
    require(stat(path, &status) == 0, &(es_error){.message = "the measurement left a file out"});
    return (double)status.st_mtim.tv_sec + 1e-9 * (double)status.st_mtim.tv_nsec;
}

void bench_subject(void)
{
    enum { TAKES = 36 };
    puts("\nThe subject's time: a ring in 10-degree steps, at real speed");
    succeeds("earshot-rig --speed 1 --angle 2 -- earshot measure seated -o seated.sofa --rig "
             "\"$SOURCE/config/virtual.ini\"");
    double last_s = written_s("seated/takes/0038.json");
    double taken_s = last_s - written_s("seated/takes/0002.json");
    double least_s = TAKES * (SWEEP_S + DECAY_S + SETTLE_S + motion_s(10));
    printf(
        "  %.1f s from the first take to the last; sweeps, decay, motion and settling are %.1f s\n",
        taken_s, least_s);
    ratio("the one over the other", taken_s / least_s, 0, 1.05);
    ratio("seconds from the last take to the SOFA file", written_s("seated.sofa") - last_s, 0, 2);
}
