/* The port and the token of a listener's page, kept in its folder. */
#include "web/address.h"

#include "formats/digest.h"
#include "formats/file.h"
#include "formats/outputs.h"

#define FORMAT "earshot address"
#define FILE_NAME ".address.json"

enum { FORMAT_VERSION = 1 };

static es_digest place_of(const char *folder)
{
    ES_AUTO char *whole = es_path_whole(folder);
    ES_OWNED(json_t) *text = es_json_text(whole);
    return es_digest_json(text);
}

es_address es_address_recall(const char *folder)
{
    ES_AUTO char *path = es_format("%s/" FILE_NAME, folder);
    ES_OWNED(json_t) *kept = es_json_read(path, FORMAT, FORMAT_VERSION, &(es_error){.message = ""});
    const char *token = es_json_string(kept, "token");
    es_address address = {0};
    if (strcmp(es_json_string(kept, "place"), place_of(folder).hex) != 0 ||
        strspn(token, "0123456789abcdef") != ES_TOKEN_LENGTH)
        return address;
    memcpy(address.token, token, ES_TOKEN_LENGTH);
    address.port = (unsigned)es_clamp(es_json_number(kept, "port"), 0, UINT16_MAX);
    return address;
}

bool es_address_keep(const char *folder, es_address address, es_error *error)
{
    ES_AUTO char *path = es_format("%s/" FILE_NAME, folder);
    ES_OWNED(json_t) *kept =
        json_pack("{ss si ss si ss}", "format", FORMAT, "version", FORMAT_VERSION, "place",
                  place_of(folder).hex, "port", (int)address.port, "token", address.token);
    return es_json_write_private(kept, path, error);
}
