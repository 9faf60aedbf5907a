/* Find zero without winding the cables.
 *
 * The home sensor sees a half-circle cam that covers the angles from 0 to 180 degrees, so its state
 * tells which way zero lies. Just past either end of the cam it would mislead, and so the table
 * remembers when it is far out on one side. */
#ifndef HOMING_H
#define HOMING_H

typedef enum { HOMING_BUSY, HOMING_EDGE, HOMING_DONE, HOMING_FAILED } homing_result;

void homing_start(void);

/* Call every millisecond. HOMING_EDGE comes once, as the platter passes home_angle; after
 * HOMING_DONE the platter rests just beyond it and the step count is true. */
homing_result homing_poll(void);

#endif
