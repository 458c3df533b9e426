// Beads in a row, laid out as suits the platform.
#pragma once
#include "geometry/chosen.h"

struct Beads {
  scalar* x;
  int pitch;  // There is room for so many.

  Vec operator[](int k) const {
    Vec q;
    load_vector(x + kVectorStep * k, pitch, q.x, q.y, q.z);
    return q;
  }
  Vec operator[](Lanes k) const {
    Vec q;
    k.load_vectors(x, pitch, q.x, q.y, q.z);
    return q;
  }
  Ends link(Lanes k) const { return {(*this)[k], (*this + 1)[k]}; }
  // Link k of the beads that begin `row` times `row_size` numbers after these. Each lane has its own.
  Ends link_at(real row, int row_size, real k) const {
    Ends q;
    gather_links(x, pitch, row, row_size, k, q.from.x, q.from.y, q.from.z, q.to.x, q.to.y, q.to.z);
    return q;
  }
  Beads operator+(int k) const { return {x + kVectorStep * k, pitch}; }
  void set(int k, Vec q) const { store_vector(x + kVectorStep * k, pitch, q.x, q.y, q.z); }
  void set(Lanes k, Vec q) const { k.store_vectors(x, pitch, q.x, q.y, q.z); }
  scalar* after_last() const { return x + kVectorSize * pitch; }
};

// As three numbers side by side.
inline void put_vector(scalar* numbers, Vec q) {
  numbers[0] = common(q.x);
  numbers[1] = common(q.y);
  numbers[2] = common(q.z);
}

// A ball that holds all the beads of a strand.
struct Cap {
  Vec centre;
  real radius;
};

// The part of a path within one window of time. It has both of its end beads, so that it can be replaced by itself.
struct Strand : Beads {
  int links;

  // Its beads are followed by what is worth keeping about them: its area, and its log_weight (see bridge.h).
  static constexpr int kNotes = 4;
  scalar& log_weight() const { return after_last()[3]; }
  Vec area() const { return Beads{after_last(), 1}[0]; }
  void note(real weight, Vec area) const {
    Beads{after_last(), 1}.set(0, area);
    log_weight() = common(weight);
  }

  Vec start() const { return (*this)[0]; }
  Vec end() const { return (*this)[links]; }
  // Each lane has its own k.
  Ends own_link(real k) const {
    Ends q;
    gather_links(x, pitch, links, k, q.from.x, q.from.y, q.from.z, q.to.x, q.to.y, q.to.z);
    return q;
  }

  Cap cap(const Crew& crew) const {
    const Vec centre = Space::between_beads((*this)[links / 4], (*this)[links - links / 4], 0.5f);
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
  bool is_dealt = false;  // by an earlier one; see strands/outlined.h
  int used = 0, arrays = 0, sizes = 0;
  Size keep(int size) { return kept_size(size, sizes++, is_dealt); }
  scalar* pointer(int items) {
    used += in_whole_vectors(items);
    return area + (used - in_whole_vectors(items));
  }
  template <class T = scalar>
  Array<T> take(int items) {
    return array_at<T>(pointer(items), arrays++, is_dealt);
  }
};
