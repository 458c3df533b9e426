// Philox4x32-10 (Salmon and others, SC11). A random number is a function of the key and of where it is used:
// (replica: 20 bits, sweep: 64, purpose: 4, which stream of the sweep: 18, item: 22).
#pragma once
#include "platform/chosen.h"

template <class Word>
struct Four {
  Word a, b, c, d;
};

template <class Word>
inline Four<Word> philox(Four<Word> x, unsigned key_low, unsigned key_high) {
  UNROLLED
  for (int round = 0; round < 10; round++) {
    Word high_a, low_a, high_c, low_c;
    multiply_wide(0xD2511F53u, x.a, high_a, low_a);
    multiply_wide(0xCD9E8D57u, x.c, high_c, low_c);
    x = {high_c ^ (x.b ^ key_low), low_c, high_a ^ (x.d ^ key_high), low_a};
    key_low += 0x9E3779B9u;
    key_high += 0xBB67AE85u;
  }
  return x;
}

enum Purpose { kSchedule, kLabels, kProposal, kPartners, kAcceptance, kNodeAcceptance, kNoise };

// Four numbers in (0, 1].
inline Four<real> uniform_numbers(Four<word> counter, unsigned key_low, unsigned key_high) {
  const Four<word> w = philox(counter, key_low, key_high);
  auto scaled = [](word bits) { return as_number(bits >> 1) * scalar(0x1p-31) + scalar(0x1p-32); };
  return {scaled(w.a), scaled(w.b), scaled(w.c), scaled(w.d)};
}

// Random numbers for the items of one loop.
struct Stream {
  Four<word> counter;
  unsigned key_low, key_high;

  Four<real> uniform(int item) const {
    return uniform_numbers({counter.a, counter.b | unsigned(item), counter.c, counter.d}, key_low, key_high);
  }
  // The Metropolis test. A ratio that is not a number fails it.
  mask accepts(int item, real log_ratio) const { return log(uniform(item).a) <= log_ratio; }
};

// Streams are numbered in the order in which they are opened, so never open one under `any`.
struct Random {
  word replica;
  unsigned key_low, key_high;
  unsigned long long sweep;
  unsigned opened;
  Foresight schedule;

  Four<unsigned> counter(unsigned n, Purpose purpose) const {
    return {n << 20, (n >> 12) << 26 | unsigned(purpose) << 22, unsigned(sweep), unsigned(sweep >> 32)};
  }
  Stream open(Purpose purpose) {
    const Four<unsigned> c = counter(opened++, purpose);
    return {{replica | c.a, to_word(c.b), to_word(c.c), to_word(c.d)}, key_low, key_high};
  }

  // The schedule: choices that are the same for all replicas.
  int pick(int choices) {
    auto bits = [&](unsigned n) { return philox(counter(n, kSchedule), key_low, key_high).a; };
    unsigned high, low;
    multiply_wide(unsigned(choices), schedule.get(opened++, bits), high, low);
    return high;
  }
  scalar fraction() { return scalar(pick(1 << 24)) * scalar(0x1p-24); }
  int times(scalar on_average) { return int(on_average) + (fraction() < on_average - int(on_average)); }
};
