// Stretches of imaginary time.
#pragma once
#include "core/vector.h"

// `count` windows of `span` links, end to end from slice `first`, and cut off at slices 0 and `slices`.
// The beads on a window's two ends stay in place while those inside it move.
struct Windows {
  int first, span, count, slices;

  static Windows tiling(int slices, int span, int offset = 0) {
    return {-offset, span, quotient(slices + offset + span - 1, span), slices};
  }
  // An exchange in this window changes nothing but the seam.
  static Windows at_seam(int slices, int span) { return {slices - span, span, 1, slices}; }

  // Boundary j when every window is cut into 2^level parts.
  int boundary(int j, int level = 0) const { return lesser(greater(first + (j * span >> level), 0), slices); }
  int begin() const { return boundary(0); }
  int end() const { return boundary(count); }
  int links() const { return end() - begin(); }
  // Of bisection, until every part is one link or none.
  int levels() const {
    int level = 0;
    while (1 << level < span) level++;
    return level;
  }
  int of_link(int k) const { return quotient(k - first, span); }
  bool inside(int k) const { return k != boundary(of_link(k)); }
  Windows part(int from, int most) const { return {first + from * span, span, lesser(most, count - from), slices}; }
};
