// The origin of time and the labels of identical particles mean nothing, so each replica changes them until
// what a move needs is at the same indices in all replicas. The moves themselves then need no gathers.
#pragma once
#include "lockstep/replica.h"

// Makes slice `shift` the first. Identical particles are numbered in the order of label_keys, from `first_label`.
inline void relabel(Replica& r, int shift, int first_label = 0) {
  const int N = r.N, M = r.M;
  r.reference = wrapped(r.reference + M - shift, M);
  if constexpr (kIdentical) {
    real *key = r.scratch.label_keys(), *label = r.scratch.new_labels(), *former = r.scratch.former_labels();
    real* former_next = r.scratch.former_seam();
    r.team.each(N, [&](int i) {
      real rank = first_label;
      ROLLED
      for (int j = 0; j < i; j++) rank += indicator(key[j] <= key[i]);
      ROLLED
      for (int j = i + 1; j < N; j++) rank += indicator(key[j] < key[i]);
      label[i] = select(rank >= N, rank - N, rank);
      scatter(former, label[i], real(i));
    });
    r.team.each(N, [&](int i) { former_next[i] = gather(r.seam(), former[i]); });
    r.team.each(N, [&](int i) { r.seam()[i] = gather(label, former_next[i]); });
    auto copy = [&](int to, int from, int slices, const real* paths) {
      const Vec* source = r.beads + from * N;
      Vec* target = r.trials + to * N;
      r.team.each(slices, N, [=](int k, int i) { target[k * N + i] = gather(source + k * N, paths[i]); });
    };
    copy(0, shift, M - shift, former);
    copy(M - shift, 0, shift + 1, former_next);
  } else {
    r.team.each(M + 1, N, [&](int k, int i) { r.trial(k, i) = r.bead(wrapped(k + shift, M), i); });
  }
  Vec* relabelled = r.trials;
  r.trials = r.beads;
  r.beads = relabelled;
}

// Moves that take particles in turn are exact only if that order is unrelated to the beads that they move.
inline void shuffle_labels(Replica& r, int shift) {
  if constexpr (kIdentical) {
    const Stream stream = r.random.open(kLabels);
    r.team.each(r.N, [&](int i) { r.scratch.label_keys()[i] = stream.uniform(i).a; });
  }
  relabel(r, shift);
}

// The shift that brings the reference slice to slice k.
inline int shift_for_reference(const Replica& r, int k) { return wrapped(r.reference + r.M - k, r.M); }
