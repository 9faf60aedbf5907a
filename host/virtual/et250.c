/* A stand-in for an Outline ET250-3D. What it does with a move that comes during another is not
 * published, so this does the worst, and adds the two. */
#include "virtual/controller.h"

#define SPEED_DEG_S 4.0
#define START_S 0.15 /* for which it still reads as stopped */
#define STEP_DEG (360.0 / ES_PLATTER_STEPS_PER_TURN)

enum { FORWARD = 1, BACKWARD, STOP, READ, SET_ZERO };

typedef struct {
    es_controller base;
    unsigned char request[4];
    size_t length;
    double angle_deg;
    double target_deg;
    double starts_s;
    double owed_deg;
    bool backward;
} turntable;

static bool is_under_way(const turntable *table)
{
    return fabs(table->target_deg - table->angle_deg) > STEP_DEG / 2;
}

static void send_reading(const turntable *table)
{
    long tenths = lround(10 * table->angle_deg);
    tenths = (tenths % 3600 + 3600) % 3600;
    const long bytes[] = {is_under_way(table) && table->base.time_s >= table->starts_s ? 4 : 5,
                          0,
                          0,
                          tenths / 256,
                          tenths % 256,
                          1 + table->backward};
    long sum = 0;
    for (size_t i = 0; i <= ES_COUNT(bytes); i++) {
        table->base.on_send(table->base.user, (char)(i < ES_COUNT(bytes) ? bytes[i] : sum));
        sum ^= i < ES_COUNT(bytes) ? bytes[i] : 0;
    }
}

static void receive(es_controller *self, char byte)
{
    turntable *table = (turntable *)self;
    const unsigned char *request = table->request;
    table->request[table->length++] = (unsigned char)byte;
    if (table->length < sizeof table->request)
        return;
    table->length = 0;
    int command = (request[0] ^ request[1] ^ request[2]) == request[3] ? request[0] : 0;
    if (command == READ) {
        send_reading(table);
        return;
    }
    if (command == FORWARD || command == BACKWARD) {
        table->starts_s = is_under_way(table) ? table->starts_s : self->time_s + START_S;
        table->target_deg += (command == FORWARD ? 0.1 : -0.1) * (256 * request[1] + request[2]);
    } else if (command == STOP) {
        table->target_deg = (table->backward ? floor : ceil)(10 * table->angle_deg) / 10;
        table->target_deg = self->time_s < table->starts_s ? table->angle_deg : table->target_deg;
    } else if (command == SET_ZERO) {
        table->angle_deg = table->target_deg = 0;
        self->stored_changes++;
    }
    self->on_send(self->user, command >= FORWARD && command <= SET_ZERO ? 0x33 : 0x66);
}

/* Its gears have no play. */
static void run(es_controller *self, double seconds)
{
    turntable *table = (turntable *)self;
    self->time_s += seconds;
    table->owed_deg = is_under_way(table) && self->time_s >= table->starts_s
                          ? table->owed_deg + SPEED_DEG_S * seconds
                          : 0;
    while (table->owed_deg >= STEP_DEG && is_under_way(table)) {
        table->backward = table->target_deg < table->angle_deg;
        table->angle_deg += table->backward ? -STEP_DEG : STEP_DEG;
        table->owed_deg -= STEP_DEG;
        self->platter->slack_deg =
            table->backward != self->platter->reversed ? ES_PLATTER_SLACK_DEG : 0;
        es_platter_step(self->platter, !table->backward);
    }
}

static void free_table(es_controller *self)
{
    free(self);
}

es_controller *es_et250_new(es_platter *platter)
{
    turntable *table = es_alloc(1, sizeof *table);
    table->base = (es_controller){run, receive, .free = free_table, .platter = platter};
    table->angle_deg = table->target_deg =
        platter->reversed ? -platter->angle_deg : platter->angle_deg;
    platter->held = true;
    return &table->base;
}
