/* The driver for an Outline ET250-3D.
 *
 * Its moves are relative, and any datagram may be lost or come twice. So no answer to a move is
 * believed, and no move is sent twice: the angle is read, and what is still missing is asked for
 * once the table has been seen at rest. A table that passes its target is stopped. */
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "rig/et250.h"
#include "rig/table.h"

#define POLL_S 0.05
#define REPLY_S 0.1
#define START_S 1.0 /* after which a move that has not begun is taken for lost */

enum {
    HALF_TURN = ES_ET250_TURN / 2,
    READ_TRIES = 30,
    STILL_READINGS = 3, /* in a row, so that no old answer passes for the end of a move */
    DOUBTED_READINGS = 2,
    MOST_LEGS = 12,
    ASTRAY = 10
};

/* Angles are in the table's tenths, and count on beyond a turn. */
typedef struct {
    int socket;
    double read_s;
    int angle;
    bool moving;
    int still; /* readings in a row */
    int odd_sums;
    bool refused;

    enum { FREE, SEEKING, PLACED } aim;
    int target;
    int legs; /* that have been sent for this target */
    int from;
    int way; /* of the present leg; 0 for none */
    double sent_s;
} turntable;

static int sign_of(const es_table *table)
{
    return table->rig->table.et250_reverse ? -1 : 1;
}

static int zero_of(const es_table *table)
{
    return (int)lround(10 * table->rig->table.et250_zero_deg);
}

static void send_request(const turntable *own, es_et250_command command, int tenths)
{
    uint8_t bytes[ES_ET250_REQUEST_SIZE];
    es_et250_request(command, (unsigned)tenths, bytes);
    send(own->socket, bytes, sizeof bytes, MSG_DONTWAIT);
}

/* The reading's checksum is taken to be the request's. If it never fits, it is another, and UDP's
 * own has to do. */
static bool receive_reading(turntable *own, int timeout_ms, es_et250_answer *answer)
{
    uint8_t bytes[16];
    struct pollfd watch = {own->socket, POLLIN, 0};
    long size =
        poll(&watch, 1, timeout_ms) > 0 ? recv(own->socket, bytes, sizeof bytes, MSG_DONTWAIT) : 0;
    *answer = es_et250_read(bytes, (size_t)ES_MAX(size, 0));
    own->refused |= answer->kind == ES_ET250_REFUSED;
    if (answer->kind != ES_ET250_READING)
        return false;
    own->odd_sums = answer->sum_fits ? 0 : ES_MIN(own->odd_sums + 1, READ_TRIES);
    return answer->sum_fits || own->odd_sums > DOUBTED_READINGS;
}

static bool request_reading(es_table *table, es_et250_answer *answer, es_error *error)
{
    turntable *own = table->state;
    struct pollfd old = {own->socket, POLLIN, 0};
    es_sleep_s(es_clamp(own->read_s + POLL_S - es_now_s(), 0, POLL_S));
    for (int i = 0; i < READ_TRIES && poll(&old, 1, 0) > 0; i++)
        receive_reading(own, 0, answer);
    own->read_s = es_now_s();
    for (int tries = 0; tries < READ_TRIES; tries++) {
        if (tries && !es_keep_going(table->person, error))
            return false;
        send_request(own, ES_ET250_READ, 0);
        for (double end_s = es_now_s() + REPLY_S; es_now_s() < end_s;)
            if (receive_reading(own, (int)ceil(1e3 * (end_s - es_now_s())), answer))
                return true;
    }
    return ES_FAIL_AS(error, ES_ERROR_TABLE,
                      "table port %s: no answer from the ET250-3D; check its cable, its power, and "
                      "that no firewall blocks its UDP port",
                      table->rig->table.port);
}

static int nearest_turn(int tenths)
{
    return (tenths % ES_ET250_TURN + ES_ET250_TURN + HALF_TURN) % ES_ET250_TURN - HALF_TURN;
}

static bool read_angle(es_table *table, es_error *error)
{
    turntable *own = table->state;
    es_et250_answer answer;
    if (!request_reading(table, &answer, error))
        return false;
    int turned = nearest_turn(answer.tenths - own->angle);
    own->angle += turned;
    own->moving = answer.moving;
    own->still = answer.moving ? 0 : turned ? 1 : ES_MIN(own->still + 1, STILL_READINGS);
    return true;
}

/* Straight behind, only its last move tells which way the cables are wound. */
static bool open_table(es_table *table, es_error *error)
{
    turntable *own = table->state;
    es_et250_answer answer;
    own->socket = es_et250_connect(table->rig->table.port, error);
    own->sent_s = -INFINITY;
    if (own->socket < 0)
        return ES_FAIL_AT(error, "table port %s", table->rig->table.port);
    if (!request_reading(table, &answer, error))
        return false;
    int from_zero = nearest_turn(answer.tenths - zero_of(table));
    own->angle =
        zero_of(table) + (from_zero == -HALF_TURN && !answer.backward ? HALF_TURN : from_zero);
    return true;
}

static void close_table(es_table *table)
{
    const turntable *own = table->state;
    if (own->socket >= 0)
        close(own->socket);
}

static bool may_yet_start(const turntable *own)
{
    return own->angle == own->from && es_now_s() - own->sent_s < START_S;
}

static bool seek(es_table *table, es_error *error)
{
    turntable *own = table->state;
    int missing = own->target - own->angle;
    if ((own->angle - own->from) * own->way < -ASTRAY)
        return ES_FAIL_AS(error, ES_ERROR_TABLE,
                          "the ET250-3D turns away from its target; see that "
                          "nothing else controls it");
    if (own->moving && (!own->way || missing * own->way < 0))
        send_request(own, ES_ET250_STOP, 0);
    if (own->still < STILL_READINGS || may_yet_start(own))
        return true;
    if (!missing) {
        own->aim = PLACED;
        return true;
    }
    if (own->legs++ == MOST_LEGS)
        return ES_FAIL_AS(error, ES_ERROR_TABLE,
                          "the ET250-3D %s the last %.1f degrees; check that "
                          "nothing blocks it, and that its steps are fine enough for the plan",
                          own->refused ? "refuses to turn" : "does not turn", abs(missing) / 10.0);
    own->way = missing > 0 ? 1 : -1;
    own->from = own->angle;
    own->sent_s = es_now_s();
    own->still = 0;
    send_request(own, missing > 0 ? ES_ET250_FORWARD : ES_ET250_BACKWARD, abs(missing));
    return true;
}

static bool get_status(es_table *table, es_table_status *status, es_error *error)
{
    turntable *own = table->state;
    if (!read_angle(table, error) || (own->aim == SEEKING && !seek(table, error)))
        return false;
    status->angle_deg = sign_of(table) * (own->angle - zero_of(table)) / 10.0;
    status->moving = own->aim == SEEKING || own->moving || may_yet_start(own);
    if (own->aim == PLACED && own->angle != own->target) {
        send_request(own, ES_ET250_STOP, 0);
        snprintf(status->alarm, sizeof status->alarm,
                 "it had left its place unasked; see that nothing else controls it");
    }
    return true;
}

static bool turn(es_table *table, double angle_deg, es_error *error)
{
    (void)error;
    turntable *own = table->state;
    own->aim = SEEKING;
    own->target = zero_of(table) + sign_of(table) * (int)lround(10 * angle_deg);
    own->legs = own->way = 0;
    own->refused = false;
    return true;
}

static bool stop(es_table *table, es_error *error)
{
    (void)error;
    turntable *own = table->state;
    own->aim = FREE;
    send_request(own, ES_ET250_STOP, 0);
    return true;
}

static char *identify(const es_table *table)
{
    (void)table;
    return es_format("Outline ET250-3D");
}

const es_table_driver es_et250_table = {.state_size = sizeof(turntable),
                                        .open = open_table,
                                        .close = close_table,
                                        .turn = turn,
                                        .status = get_status,
                                        .stop = stop,
                                        .identify = identify};
