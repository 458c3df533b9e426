// What Cells know of a strand. Eight entries make a chunk, which has each field of all eight side by side.
// A strand is stored by its number within its window, and Cells add that of the window's first.
#pragma once
#include "strands/beads.h"

// The last bead of a strand.
struct EndEntry {
  Vec end;
  real strand;

  typedef scalar Field;
  static constexpr int kFields = 4;
  template <class Load>
  static EndEntry from(Load field, real first_strand) {
    return {{field(0), field(1), field(2)}, first_strand + field(3)};
  }
  static void write(Field* own, int strand, const Cap& cap) {
    own[0] = common(cap.centre.x);
    own[8] = common(cap.centre.y);
    own[16] = common(cap.centre.z);
    own[24] = strand;
  }
  // The end of a vacant place fails every comparison.
  static void vacate(Field* own) { own[0] = not_a_number(); }
  mask exists() const { return end.x < 1 / kTiny; }
};

// A cap that holds the strand's own. Searches read so many that each is packed into 64 bits:
//   x: 12, y: 12, the fourth root of the radius: 8;  z: 12, the strand's number + 1, or 0 in a vacant place: 20.
struct CapEntry {
  Cap cap;
  real strand;
  mask is_listed;

  typedef unsigned Field;
  static constexpr int kFields = 2;
  template <class Load>
  static CapEntry from(Load field, real first_strand) {
    const word first = field(0), second = field(1);
    const real root = as_number(first & 0xFF), square = root * root;
    const Vec centre{coordinate(first), coordinate(first << 12), coordinate(second)};
    const real number = as_number(second & 0xFFFFF);
    return {{centre, kRadiusUnit * square * square}, (first_strand - 1) + number, number > 0};
  }
  static void write(Field* own, int strand, const Cap& cap) {
    const unsigned root = int(common(sqrt(sqrt((cap.radius + kMostShift) * (1 / kRadiusUnit))))) + 1;
    own[0] = bits_of(cap.centre.x) | bits_of(cap.centre.y) >> 12 | root;
    own[8] = bits_of(cap.centre.z) | (strand + 1);
  }
  static void vacate(Field* own) { own[8] = 0; }
  mask exists() const { return is_listed; }

 private:
  static constexpr scalar kSteps = 2040, kRadiusUnit = scalar(2.1 / 255 / 255 / 255 / 255);
  static constexpr scalar kMostShift = scalar(1.74) / kSteps;  // of the centre: a step along each axis

  static unsigned bits_of(real coordinate) { return unsigned(int(common(coordinate) * kSteps + 2048) - 2048) << 20; }
  // The bits that follow add less than a step.
  static real coordinate(word top_bits) { return as_number(top_bits) * (scalar(0x1p-20) / kSteps); }
};
