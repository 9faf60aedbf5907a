/* The release of the library in use. */
#include "earshot/version.h"

const char *es_version(void)
{
    return ES_VERSION;
}

int es_version_number(void)
{
    return ES_VERSION_NUMBER;
}
