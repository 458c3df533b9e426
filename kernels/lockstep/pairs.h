// Every pair once, shared out evenly: particle i takes partner(i, n) for n = 1 ... partners_of(i).
#pragma once
#include "variant.h"

inline int partners_of(int i, int particles) { return (particles - (2 * i >= particles)) / 2; }
inline int partner(int i, int n, int particles) { return i + n < particles ? i + n : i + n - particles; }

inline bool have_like_spins(int spin_down, int i, int j) { return !kSpins || (i < spin_down) == (j < spin_down); }
