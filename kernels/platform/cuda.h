// The CUDA platform.
#pragma once
#include "platform/cuda_crew.h"
#include "platform/cuda_real.h"
#include "platform/cuda_rows.h"
#include "platform/cuda_team.h"
