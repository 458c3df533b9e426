// Beads in a row, one array for each coordinate, so that neighbours in time fill the lanes with one load.
#pragma once
#include "core/vector.h"

struct Beads {
  scalar* x;
  int pitch;

  Vec operator[](int k) const { return {x[k], x[pitch + k], x[2 * pitch + k]}; }
  Vec operator[](Lanes k) const { return {k.load(x), k.load(x + pitch), k.load(x + 2 * pitch)}; }
  Ends link(Lanes k) const { return {(*this)[k], (*this + 1)[k]}; }
  Beads operator+(int k) const { return {x + k, pitch}; }
  void set(int k, Vec q) const { x[k] = common(q.x), x[pitch + k] = common(q.y), x[2 * pitch + k] = common(q.z); }
  void set(Lanes k, Vec q) const { k.store(x, q.x), k.store(x + pitch, q.y), k.store(x + 2 * pitch, q.z); }
};

// A ball about a point of the sphere that holds all the beads of a strand.
struct Cap {
  Vec centre;
  real radius;

  Cap joined(const Cap& other) const {
    const Vec middle = between(centre, other.centre, 0.5f);
    return {middle, max(radius + sqrt(chord_squared(middle, centre)),
                        other.radius + sqrt(chord_squared(middle, other.centre)))};
  }
};

// The part of a path within one window of time. It has both of its end beads, so that it can be replaced by itself.
struct Strand : Beads {
  int links;

  // Its beads are followed by what is worth keeping about them: ln(weight / chance of drawing), and its area.
  static constexpr int kNotes = 4;
  scalar& log_weight() const { return x[3 * pitch]; }
  Beads area() const { return {x + 3 * pitch + 1, 1}; }

  Vec start() const { return (*this)[0]; }
  Vec end() const { return (*this)[links]; }

  Cap cap(const Crew& crew) const {
    const Vec centre = between((*this)[links / 4], (*this)[links - links / 4], 0.5f);
    real farthest = chord_squared(end(), centre);
    crew.along(links,
               [&](Lanes k) { farthest = max(farthest, select(k.exists(), chord_squared((*this)[k], centre), 0)); });
    return {centre, sqrt(crew.largest(farthest)) + scalar(1e-6)};
  }
};

inline int in_whole_vectors(int items) { return (items + 7) / 8 * 8; }

// Deals out a replica's work area.
struct Allotment {
  scalar* area;
  int used;
  template <class T = scalar>
  T* take(int items) {
    const int first = used;
    used += in_whole_vectors(items);
    return reinterpret_cast<T*>(area + first);
  }
};
