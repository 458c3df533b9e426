// What an estimator adds up: a `real`, or a struct of nothing but those.
#pragma once
#include "platform/chosen.h"

template <class Terms>
constexpr int kTermsIn = sizeof(Terms) / sizeof(real);

template <class Terms>
inline real* each_of(Terms& terms) {
  return reinterpret_cast<real*>(&terms);
}

template <class Terms>
inline void add_terms(Terms& total, Terms more, scalar factor = 1) {
  UNROLLED
  for (int n = 0; n < kTermsIn<Terms>; n++) each_of(total)[n] += factor * each_of(more)[n];
}

// Zero elsewhere, even in the place of rubbish.
template <class Terms>
inline Terms terms_where(mask wanted, Terms terms) {
  UNROLLED
  for (int n = 0; n < kTermsIn<Terms>; n++) each_of(terms)[n] = select(wanted, each_of(terms)[n], 0);
  return terms;
}

// Over a team or a crew, all terms at once.
template <class Workers, class Terms, class... Listed>
inline Terms summed(const Workers& workers, Terms& terms, Listed&... listed) {
  if constexpr (sizeof...(listed) < kTermsIn<Terms>) {
    return summed(workers, terms, listed..., each_of(terms)[sizeof...(listed)]);
  } else {
    workers.sum_in_place(listed...);
    return terms;
  }
}
