// The CUDA platform.
#pragma once
#include "platform/cuda/crew.h"
#include "platform/cuda/real.h"
#include "platform/cuda/rows.h"
#include "platform/cuda/team.h"
