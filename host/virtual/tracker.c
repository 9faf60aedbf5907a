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
typedef enum { OSC, APART, RADIANS, W_LAST, INVERSE, ANDROID, OPENTRACK, SERIAL } sender;

static const char *const sender_names[] = {
    "osc:",         "osc-apart:",   "osc-radians:", "osc-xyzw:",
    "osc-inverse:", "osc-android:", "opentrack:"};

struct es_virtual_tracker {
    sender kind;
    int file;
    char terminal[ES_TERMINAL_SIZE];
    es_random random;
    double zero_deg;
    es_orientation sent;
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
    sender which = OSC;
    while (which < SERIAL && strncmp(kind, sender_names[which], strlen(sender_names[which])) != 0)
        which++;
    if (!serial && (which == SERIAL || !end || *end || port < 1 || port > UINT16_MAX))
        return ES_FAIL_NULL(error, "--tracker %s: no such tracker; --help lists them", kind);
    ES_OWNED(es_virtual_tracker) *tracker = es_alloc(1, sizeof *tracker);
    *tracker = (es_virtual_tracker){which, -1, .random = random};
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

static void put(const es_virtual_tracker *tracker, const void *bytes, size_t size)
{
    if (write(tracker->file, bytes, size) < 0)
        errno = 0; /* nobody need be listening */
}

static void put_osc(const es_virtual_tracker *tracker, const char *address, const double *values,
                    size_t count)
{
    char bytes[128];
    size_t size = sizeof bytes;
    lo_message message = lo_message_new();
    for (size_t i = 0; i < count; i++)
        lo_message_add_float(message, (float)values[i]);
    lo_message_serialise(message, address, bytes, &size);
    lo_message_free(message);
    put(tracker, bytes, size);
}

/* As w, ahead, left and up. */
static void quaternion_of(es_orientation head, double q[4])
{
    double c[3];
    double s[3];
    const double angles_deg[] = {head.roll_deg, -head.pitch_deg, head.yaw_deg};
    for (size_t axis = 0; axis < 3; axis++)
        sincos(es_radians(angles_deg[axis]) / 2, &s[axis], &c[axis]);
    q[0] = c[0] * c[1] * c[2] + s[0] * s[1] * s[2];
    q[1] = s[0] * c[1] * c[2] - c[0] * s[1] * s[2];
    q[2] = c[0] * s[1] * c[2] + s[0] * c[1] * s[2];
    q[3] = c[0] * c[1] * s[2] - s[0] * s[1] * c[2];
}

/* A telephone stands upright in a headband, and a sensor lies a little askew. */
static void put_quaternion(const es_virtual_tracker *tracker, es_orientation head)
{
    double q[4];
    double mount[4];
    quaternion_of(head, q);
    quaternion_of((es_orientation){0, tracker->kind == W_LAST ? 84 : 7, -5}, mount);
    if (tracker->kind == SERIAL) { /* whose x is to the right, its y up and its z to the back */
        ES_AUTO char *line = es_format("%.4f,%.4f,%.4f,%.4f;", q[0], -q[2], q[3], -q[1]);
        put(tracker, line, strlen(line));
        return;
    }
    es_quaternion_product(q, mount, q);
    if (tracker->kind == INVERSE) {
        put_osc(tracker, "/SceneRotator/quaternions", (double[]){q[0], -q[2], q[1], -q[3]}, 4);
    } else if (tracker->kind == W_LAST) {
        put_osc(tracker, "/1234-abcd/quaternion", (double[]){q[1], q[2], q[3], q[0]}, 4);
    } else {
        put_osc(tracker, "/rotationvector", (double[]){q[1], q[2], q[3], q[0], -1}, 5);
        put_osc(tracker, "/gamerotationvector", (double[]){-q[2], q[1], q[0], -q[3]}, 4);
        put_osc(tracker, "/light", (double[]){300}, 1);
    }
}

/* Nodding down is positive in OSC, and turning right in opentrack. */
static void put_pose(const es_virtual_tracker *tracker, es_orientation head)
{
    static const char *const parts[] = {"/yaw", "/pitch", "/roll"};
    double unit = tracker->kind == RADIANS ? es_radians(1) : 1;
    const double angles[] = {unit * head.yaw_deg, -unit * head.pitch_deg, unit * head.roll_deg};
    const double six[] = {0, 0, 0, -head.yaw_deg, head.pitch_deg, -head.roll_deg};
    if (tracker->kind == OSC || tracker->kind == RADIANS)
        put_osc(tracker, tracker->kind == OSC ? "/SceneRotator/ypr" : "/orientation", angles, 3);
    else if (tracker->kind == OPENTRACK)
        put(tracker, six, sizeof six);
    else if (tracker->kind != APART)
        put_quaternion(tracker, head);
    for (size_t i = 0; tracker->kind == APART && i < ES_COUNT(parts); i++)
        put_osc(tracker, parts[i], &angles[i], 1);
}

void es_virtual_tracker_run(es_virtual_tracker *tracker, const es_room *room, es_pose pose,
                            double time_s, es_tracker_mood mood)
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
    tracker->sent = mood == ES_TRACKER_REPEATS ? tracker->sent : head;
    if (mood != ES_TRACKER_IS_SILENT)
        put_pose(tracker, tracker->sent);
}
