// The host puts sweep.h or strands/sweep.h in the place of this file.
#pragma once
#include "sweep.h"
