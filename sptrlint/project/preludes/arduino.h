// The Arduino tools put this before every sketch.
#if __has_include(<Arduino.h>)
#include <Arduino.h>
#else
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#endif
