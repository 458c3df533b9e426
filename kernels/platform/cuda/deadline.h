// A running kernel cannot be interrupted, so each block has a time after which it pauses.
#pragma once
#include "platform/cuda/real.h"

__shared__ long long deadline;  // on the clock of this multiprocessor

inline bool is_past_deadline() { return clock64() > deadline; }
