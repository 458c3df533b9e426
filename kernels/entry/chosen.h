// The host puts lockstep/sweep.h or strands/sweep.h in the place of this file.
#pragma once
#include "lockstep/sweep.h"
