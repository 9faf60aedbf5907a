/* Phrases of the messages that others look for. The operator's page puts its own words and a button
 * in place of each piece of advice. */
#ifndef ES_RIG_ADVICE_H
#define ES_RIG_ADVICE_H

#define ES_ADVICE_CLEAR "run 'earshot table clear'"
#define ES_ADVICE_ACCEPT "keep such takes with --accept "
#define ES_ADVICE_RESUME "run the same command again to resume"
#define ES_ADVICE_RETAKE "--retake measures chosen directions again"
#define ES_ADVICE_FILL "'earshot process --fill'"
#define ES_ADVICE_GO_ON "the same command goes on"

/* As the firmware words it. */
#define ES_BEYOND_TRAVEL "beyond the travel limit"

#endif
