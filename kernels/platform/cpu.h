// The CPU platform.
#pragma once
#include "platform/cpu/crew.h"
#include "platform/cpu/math.h"
#include "platform/cpu/memory.h"
#include "platform/cpu/queue.h"
#include "platform/cpu/real.h"
#include "platform/cpu/rows.h"
#include "platform/cpu/team.h"
