// The host puts cpu.h or cuda.h in the place of this file.
#pragma once
#include "platform/cpu.h"
