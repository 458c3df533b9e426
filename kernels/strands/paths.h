// From the host's arrays to whole paths, from those to strands, and back.
//
// Path i runs from its bead 0 to its bead M, which is a copy of bead 0 of path seam[i], or the head of an open worm.
#pragma once
#include "strands/replacement.h"

// Stores run past the last bead, so rows are filled from the front.
inline void copy_beads(const Fluid& f, Beads to, Beads from, int beads) {
  f.crew.along(beads, [&](Lanes k) { to.set(k, from[k]); });
}

// Strand i of window w, from the paths.
inline void cut_strand(Fluid& f, int w, int i) {
  const int s = w * f.N + i, links = f.links_in(w), begin = f.shift() + f.links_before(w), before_seam = f.M - begin;
  const Strand strand = f.trial(w);  // The desk is quicker to read back from.
  const Beads early = f.path(i) + begin, late = f.path(f.seam[i]) + (begin - f.M);
  if (before_seam > 0 && before_seam < links)
    f.crew.along(links, [&](Lanes k) { strand.set(k, select(k.index() < real(before_seam), early[k], late[k])); });
  else
    copy_beads(f, strand, before_seam > 0 ? early : late, links);
  f.crew.once([&] { strand.set(links, begin + links <= f.M ? early[links] : late[links]); });
  outlined<weigh_trial>(f, w);
  f.area = f.area + strand.area();
  if constexpr (kCaps) f.caps.insert(w, s, strand.cap(f.crew));
  if constexpr (kVetoes) f.link_cells.file(f.links_before(w), s, strand, false);
  if constexpr (kIdentical) f.ends.insert(w, s, {strand.end(), 0});
  store_trial(f, s);
}

// Time then begins at slice f.shift(), which must be 0 while the worm is open.
inline void cut_paths(Fluid& f) {
  if constexpr (kVetoes) f.stages.run(f.M, [&](int slice) { f.link_cells.clear(slice); });
  f.stages.run(f.windows, [&](int w) {
    if constexpr (kCaps) f.caps.clear(w);
    if constexpr (kIdentical) f.ends.clear(w);
    f.crew.each(f.N, [&](int i) {
      const int s = w * f.N + i, next = w + 1 < f.windows ? s + f.N : f.seam[i];
      f.next[s] = next;
      f.previous[next] = s;
    });
  });
  f.stages.run([&] {
    f.area = {0, 0, 0};
    f.worm.head += (f.windows - 1) * f.N;
    f.worm.window = 0;
  });
  f.stages.run(f.windows * f.N, [&](int s) { cut_strand(f, s / f.N, s % f.N); });
  if constexpr (kFixedPhase) f.stages.run(f.windows, [&](int w) { find_gradients(f, w); });
}

// Gives the paths that begin in window w their labels. Identical particles may have any. Labels in the order of the
// cells keep neighbours near each other in memory, which makes a large gas a third faster.
inline void choose_labels(const Fluid& f, int w, int* first_strand, int* label) {
  if constexpr (kIdentical) f.ends.list_all(f.before(w), f.queue, f.partners);
  f.crew.each(f.N, [&](int i) {
    first_strand[i] = kIdentical ? f.next[int(f.partners[i])] : i;
    label[first_strand[i] - w * f.N] = i;
  });
}

// Time then begins at the gap, if there is one. `previous` is left holding the path of each strand.
inline void join_strands(Fluid& f) {
  const int first = f.worm.is_open() ? f.worm.window : 0;
  int *const first_strand = f.seam, *const label = f.cycle_length;
  f.stages.run([&] { choose_labels(f, first, first_strand, label); });
  f.stages.run(f.N, [&](int i) {
    int s = first_strand[i];
    ROLLED
    for (int n = 0, w = first, k = 0; n < f.windows; n++, k += f.links_in(w), w = f.after(w), s = f.next[s]) {
      copy_beads(f, f.path(i) + k, f.beads_of(s), f.links_in(w));
      f.crew.once([&] {
        f.path(i).set(k + f.links_in(w), f.strand(w, s).end());
        f.previous[s] = i;
      });
    }
    f.crew.once([&] { f.seam[i] = label[s - first * f.N]; });
  });
  f.stages.run([&] {
    f.worm.head = f.worm.is_open() ? f.previous[f.worm.head] : 0;
    f.crew.once([&] { f.first_window() = (f.first_window() + first) % f.windows; });
  });
}

// Fills cycle_length: that of each cycle at its lowest label, and 0 at its others.
inline void find_cycles(const Fluid& f) {
  f.crew.each(f.N, [&](int i) { f.cycle_length[i] = 1; });
  f.crew.once([&] {
    ROLLED
    for (int i = 0; i < f.N; i++) {
      if (!f.cycle_length[i]) continue;
      int length = 1;
      ROLLED
      for (int j = f.seam[i]; j != i && length < f.N; j = f.seam[j], length++) f.cycle_length[j] = 0;
      f.cycle_length[i] = length;
    }
  });
}

inline void load_paths(Fluid& f) {
  const scalar* beads = f.task.state.beads + 3ll * f.M * f.N * f.row;
  const scalar* worm = f.task.state.worms + kWormFields * f.row;
  f.worm = {int(worm[kDirection]), int(worm[kHeadPath]), 0, int(worm[kClosedSteps]), worm[kSquaredAreas]};
  f.crew.once([&] { f.first_window() = int(worm[kFirstWindow]) % f.windows; });
  f.crew.each(f.N, [&](int i) {
    f.seam[i] = f.task.state.seams[(long long)f.N * f.row + i];
    const scalar* end = f.worm.is_open() && i == f.worm.head ? worm + kHeadX : beads + 3 * f.seam[i];
    ROLLED
    for (int k = 0; k <= f.M; k++) {
      const scalar* q = k < f.M ? beads + 3 * (k * f.N + i) : end;
      f.path(i).set(k, vector_at(q));
    }
  });
}

inline void store_paths(const Fluid& f) {
  scalar* beads = f.task.state.beads + 3ll * f.M * f.N * f.row;
  scalar* worm = f.task.state.worms + kWormFields * f.row;
  f.crew.each(f.N, [&](int i) {
    f.task.state.seams[(long long)f.N * f.row + i] = f.seam[i];
    ROLLED
    for (int k = 0, slice = f.origin; k < f.M; k++, slice = slice + 1 < f.M ? slice + 1 : 0)
      put_vector(beads + 3 * (slice * f.N + i), f.path(i)[k]);
  });
  f.crew.once([&] {
    worm[kDirection] = f.worm.direction;
    worm[kHeadPath] = f.worm.head;
    worm[kFirstWindow] = f.first_window();
    worm[kClosedSteps] = f.worm.closed_steps;
    worm[kSquaredAreas] = f.worm.squared_areas;
    put_vector(worm + kHeadX, f.worm.is_open() ? f.path(f.worm.head)[f.M] : Vec{0, 0, 0});
  });
}
