// Complex numbers.
#pragma once
#include "platform/chosen.h"

struct Complex {
  real re, im;
};
inline Complex operator*(Complex a, Complex b) { return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
