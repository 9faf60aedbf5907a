/* A cheap head tracker: late, noisy and drifting, with its own zero, signs and axes. */
#include "virtual/tracker.h"

#include <arpa/inet.h>
#include <errno.h>
#include <lo/lo.h>
#include <stdio.h>
#include <unistd.h>

#include "core/orientation.h"
#include "virtual/terminal.h"

enum { REMEMBERED = 64 };
typedef enum { OSC, OPENTRACK, SERIAL } sender;

struct es_virtual_tracker {
    sender kind;
    int file;
    char terminal[ES_TERMINAL_SIZE];
    es_random random;
    double zero_deg;
    struct {
        double time_s;
        es_orientation head;
    } past[REMEMBERED]; /* the newest first */
};

static bool open_socket(es_virtual_tracker *tracker, long port)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    tracker->file = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return tracker->file >= 0 &&
           connect(tracker->file, (struct sockaddr *)&address, sizeof address) == 0;
}

es_virtual_tracker *es_virtual_tracker_new(const char *kind, es_random random, es_error *error)
{
    char *end = NULL;
    long port = strchr(kind, ':') ? strtol(strchr(kind, ':') + 1, &end, 10) : 0;
    bool serial = !strcmp(kind, "serial");
    bool osc = !strncmp(kind, "osc:", 4);
    if (!serial && ((!osc && strncmp(kind, "opentrack:", 10) != 0) || !end || *end || port < 1 ||
                    port > UINT16_MAX))
        return ES_FAIL_NULL(error, "--tracker %s: choose osc:PORT, opentrack:PORT or serial", kind);
    ES_OWNED(es_virtual_tracker) *tracker = es_alloc(1, sizeof *tracker);
    *tracker = (es_virtual_tracker){serial ? SERIAL : osc ? OSC : OPENTRACK, -1, .random = random};
    tracker->zero_deg = es_random_uniform(&tracker->random, -180, 180);
    return (serial ? es_terminal_open(&tracker->file, tracker->terminal)
                   : open_socket(tracker, port))
               ? es_steal(&tracker)
               : ES_FAIL_NULL(error, "cannot make the tracker's port: %s", strerror(errno));
}

void es_virtual_tracker_free(es_virtual_tracker *tracker)
{
    if (tracker)
        close(tracker->file);
    free(tracker);
}

const char *es_virtual_tracker_terminal(const es_virtual_tracker *tracker)
{
    return tracker->terminal;
}

/* Nodding down is positive here. */
static size_t put_osc(es_orientation head, char *bytes, size_t size)
{
    lo_message message = lo_message_new();
    lo_message_add_float(message, (float)head.yaw_deg);
    lo_message_add_float(message, (float)-head.pitch_deg);
    lo_message_add_float(message, (float)head.roll_deg);
    lo_message_serialise(message, "/SceneRotator/ypr", bytes, &size);
    lo_message_free(message);
    return size;
}

/* And turning right here. */
static size_t put_opentrack(es_orientation head, char *bytes)
{
    const double values[] = {0, 0, 0, -head.yaw_deg, head.pitch_deg, -head.roll_deg};
    memcpy(bytes, values, sizeof values);
    return sizeof values;
}

/* This one's x is to the right, its y up and its z to the back. */
static size_t put_line(es_orientation head, char *bytes, size_t size)
{
    double c[3];
    double s[3];
    const double angles_deg[] = {head.roll_deg, -head.pitch_deg, head.yaw_deg};
    for (size_t axis = 0; axis < 3; axis++)
        sincos(es_radians(angles_deg[axis]) / 2, &s[axis], &c[axis]);
    double ahead = s[0] * c[1] * c[2] - c[0] * s[1] * s[2];
    double left = c[0] * s[1] * c[2] + s[0] * c[1] * s[2];
    double up = c[0] * c[1] * s[2] - s[0] * s[1] * c[2];
    return (size_t)snprintf(bytes, size, "%.4f,%.4f,%.4f,%.4f;",
                            c[0] * c[1] * c[2] + s[0] * s[1] * s[2], -left, up, -ahead);
}

void es_virtual_tracker_run(es_virtual_tracker *tracker, const es_room *room, es_pose pose,
                            double time_s, bool silent)
{
    memmove(tracker->past + 1, tracker->past, (REMEMBERED - 1) * sizeof *tracker->past);
    tracker->past->time_s = time_s;
    tracker->past->head = (es_orientation){pose.facing_deg, pose.pitch_deg, pose.roll_deg};
    size_t age = 0;
    while (age + 1 < REMEMBERED &&
           tracker->past[age].time_s > time_s - 1e-3 * room->tracker.delay_ms)
        age++;
    es_orientation head = tracker->past[age].head;
    head.yaw_deg =
        es_wrap_180(head.yaw_deg + tracker->zero_deg + room->tracker.drift_deg_min * time_s / 60 +
                    room->tracker.noise_deg * es_random_normal(&tracker->random));
    head.pitch_deg += room->tracker.noise_deg * es_random_normal(&tracker->random);
    head.roll_deg += room->tracker.noise_deg * es_random_normal(&tracker->random);
    char bytes[128];
    size_t size = tracker->kind == OSC         ? put_osc(head, bytes, sizeof bytes)
                  : tracker->kind == OPENTRACK ? put_opentrack(head, bytes)
                                               : put_line(head, bytes, sizeof bytes);
    if (!silent && write(tracker->file, bytes, size) < 0)
        errno = 0; /* nobody need be listening */
}
