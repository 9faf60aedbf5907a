/* The host's side of the table's protocols. This serial transport takes the place of the library's.
 */
#include <time.h>

#include "firmware/wire.h"
#include "rig/et250.h"
#include "rig/table.h"
#include "tests/fuzz/fuzz.h"

static const char *rest;
static unsigned long asked;

/* Once a table is being fuzzed, all its answers are there already, so no pause for one is kept. */
int nanosleep(const struct timespec *requested_time, struct timespec *remaining)
{
    return rest ? 0 : -!!clock_nanosleep(CLOCK_MONOTONIC, 0, requested_time, remaining);
}

static void *open_port(const char *name, int baud, es_error *error)
{
    (void)name;
    (void)baud;
    (void)error;
    return &rest;
}

/* A line that begins with '!' is framed as the answer to the last request. */
static long read_port(void *handle, char *bytes, size_t size, int timeout_ms)
{
    (void)handle;
    (void)timeout_ms;
    if (!*rest)
        return -1;
    int length = (int)strcspn(rest, "\n");
    ES_AUTO char *body = *rest == '!' ? es_format("@%lu %.*s", asked, length - 1, rest + 1) : NULL;
    ES_AUTO char *line = body ? es_format("%s*%04X\n", body, wire_checksum(body, strlen(body)))
                              : es_format("%.*s\n", length, rest);
    rest += length + (rest[length] == '\n');
    size_t count = strnlen(line, size);
    memcpy(bytes, line, count);
    return (long)count;
}

static long write_port(void *handle, const char *bytes, size_t size)
{
    (void)handle;
    asked = *bytes == '@' ? strtoul(bytes + 1, NULL, 10) : asked;
    return (long)size;
}

static void close_port(void *handle)
{
    (void)handle;
}

const es_transport es_serial_transport = {open_port, read_port, write_port, .close = close_port};

void fuzz_host(const char *bytes, size_t size)
{
    es_error error;
    es_table_status status;
    es_rig rig = {.table = {.driver = *bytes == 'G',
                            .port = "fuzzed",
                            .grbl_axis = (int)(size % 3),
                            .grbl_units_per_deg = 1}};
    const es_callbacks nobody = {0};
    rest = bytes + (*bytes != '\0');
    ES_OWNED(es_table) *table = es_table_open(&rig, &nobody, &error);
    if (!table)
        return;
    es_table_get_status(table, &status, &error);
    json_decref(es_table_settings(table, NULL, NULL, &error));
    table->driver->turn(table, 10, &error);
    es_table_clear(table, &error);
    if (es_table_allows(table, 10, &error) && es_table_glide(table, 20, 10, &error))
        es_table_follow(table, &status, &error);
}

void fuzz_et250(const char *bytes, size_t size)
{
    es_et250_answer answer = es_et250_read((const uint8_t *)bytes, size);
    require(answer.kind != ES_ET250_READING ||
                (answer.tenths >= 0 && answer.tenths < ES_ET250_TURN),
            &(es_error){.message = "an angle beyond one turn"});
}
