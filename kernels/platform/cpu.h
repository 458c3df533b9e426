// The CPU platform.
#pragma once
#include "platform/cpu_crew.h"
#include "platform/cpu_math.h"
#include "platform/cpu_memory.h"
#include "platform/cpu_queue.h"
#include "platform/cpu_real.h"
#include "platform/cpu_rows.h"
#include "platform/cpu_team.h"
