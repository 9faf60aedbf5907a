/* SHA-256, through Nettle. */
#include "formats/digest.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>

#include "formats/file.h"

static void add(void *state, const void *bytes, size_t size)
{
    sha256_update(state, size, bytes);
}

static es_digest finish(struct sha256_ctx *state)
{
    uint8_t bytes[SHA256_DIGEST_SIZE];
    es_digest digest = {""};
    sha256_digest(state, sizeof bytes, bytes);
    base16_encode_update(digest.hex, sizeof bytes, bytes);
    return digest;
}

bool es_digest_file(const char *path, es_digest *digest, es_error *error)
{
    struct sha256_ctx state;
    sha256_init(&state);
    bool whole = es_file_stream(path, add, &state, error);
    *digest = finish(&state);
    return whole;
}

es_digest es_digest_json(const json_t *value)
{
    struct sha256_ctx state;
    ES_AUTO char *text = json_dumps(value, JSON_COMPACT | JSON_SORT_KEYS | JSON_ENCODE_ANY |
                                               JSON_REAL_PRECISION(15));
    sha256_init(&state);
    add(&state, text ? text : "", text ? strlen(text) : 0);
    return finish(&state);
}

es_digest es_digest_set(const es_set *set)
{
    struct sha256_ctx state;
    sha256_init(&state);
    add(&state, &set->rate_hz, sizeof set->rate_hz);
    add(&state, set->directions, set->count * sizeof *set->directions);
    add(&state, set->samples, es_set_rows(set) * set->length * sizeof *set->samples);
    return finish(&state);
}
