// The paper's fermions and anyons: moves are made, tested against these rules, and taken back if they fail.
#pragma once
#include "lockstep/replica.h"
#include "lockstep/fermions/determinant.h"

// Whether the seam is an odd permutation.
inline mask seam_is_odd(const Replica& r) {
  real inversions = 0;
  r.team.each(r.N, [&](int i) {
    ROLLED
    for (int j = 0; j < i; j++) inversions += indicator(r.seam()[j] > r.seam()[i]);
  });
  const real half = 0.5f * r.team.sum(inversions);
  return half != truncate(half);
}

// The Gaussian determinant, with labels followed forwards from the reference: earlier slices lie past the seam.
inline mask within_reach(const Replica& r, const Squad& squad, int k, int reference, mask odd_seam) {
  if (!squad.needs(k != reference)) return true;
  return has_positive_determinant(r, squad, k, reference) != (k < reference ? odd_seam : mask(false)) ||
         mask(k == reference);
}

// Two paths cross on a link if their differences in theta and in phi both change sign or are zero.
// A difference in phi that passes through pi does not count.
inline real crossings_on_link(const Replica& r, int k) {
  real count = 0;
  ROLLED
  for (int i = 1; i < r.N; i++) {
    ROLLED
    for (int j = 0; j < i; j++) {
      const Vec a = r.bead(k, i), b = r.bead(k, j), c = r.bead(k + 1, i), d = r.bead(k + 1, j);
      const real sine = a.x * b.y - a.y * b.x, next_sine = c.x * d.y - c.y * d.x;
      const real cosine = a.x * b.x + a.y * b.y, next_cosine = c.x * d.x + c.y * d.y;
      const mask through_zero = cosine * abs(next_sine) + next_cosine * abs(sine) >= 0;
      count += indicator((a.z - b.z) * (c.z - d.z) <= 0 && sine * next_sine <= 0 && through_zero);
    }
  }
  return count;
}

inline real count_crossings(const Replica& r, real* per_link) {
  real total = 0;
  r.team.each(r.M, [&](int k) { total += per_link[k] = crossings_on_link(r, k); });
  return r.team.sum(total);
}

// A path with n crossings is kept with probability |cos(pi nu n)|.
inline mask keeps_braid(const Replica& r, real crossings, real uniform) {
  real sine, cosine;
  sincos_turns(0.5f * r.task.system.nu * crossings, sine, cosine);
  return uniform <= select(abs(sine) < scalar(1e-4), real(1), select(abs(cosine) < scalar(1e-4), real(0), abs(cosine)));
}

// Whether a move that has been made on slices begin ... begin + count - 1 may stay.
inline mask passes_restriction(const Replica& r, int begin, int count, int reference, mask moved, real uniform) {
  const mask odd_seam = seam_is_odd(r);
  auto test = [&](int k, const Squad& squad) { return within_reach(r, squad, wrapped(k, r.M), reference, odd_seam); };
  mask kept = all_slices(r, count == r.M ? reference : begin, count, moved, test);
  if (kAnyons && any(kept)) kept = keeps_braid(r, count_crossings(r, r.scratch.new_crossings()), uniform) && kept;
  r.count_moves(kRestrictionTried, indicator(moved), indicator(kept));
  return kept;
}
