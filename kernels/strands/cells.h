// Lists a cap for each strand, and finds those of a window that come near a place, at a cost that does not depend on
// their number.
//
// The sphere is divided like the faces of a cube, and a strand is listed in the cell of its cap's centre. A list is
// a chain of chunks of eight, so any number of strands may crowd into one cell. The host's table has a row for each
// cell: its centre, a scale, how many cells are within each of kReachLevels distances of it, and those cells.
// A list of all cells follows the rows.
#pragma once
#include "core/task.h"
#include "strands/beads.h"

constexpr int kCellRow = 4 + kReachLevels + kNearCells;

// What the cells know of a strand. The fields of an empty place are not numbers, so it fails every comparison.
struct Entry {
  Cap cap;
  real strand;

  // A chunk has each field of eight entries side by side.
  static constexpr int kFields = 5, kChunk = 8 * kFields;
  template <class Field>
  static Entry from(Field field) {
    return {{{field(0), field(8), field(16)}, field(24)}, field(32)};
  }
};

class Cells {
 public:
  Cells(Crew crew, const Task& task, Allotment& memory)
      : crew(crew),
        table(task.cell_table),
        side(task.cell_side),
        cells(side ? 6 * side * side : (task.particles + 7) / 8),
        chunks(cells + (side ? task.particles / 8 : 0)),
        fields(memory.take(task.windows * chunks * Entry::kChunk)),
        following(memory.take<int>(task.windows * chunks)),
        members(memory.take<int>(task.windows * cells)),
        spare(memory.take<int>(task.windows)),
        widest(memory.take(task.windows)),
        home(memory.take<int>(task.windows * task.particles)),
        place(memory.take<int>(task.windows * task.particles)) {}

  void clear(int w) const {
    crew.along(chunks * Entry::kChunk, [&](Lanes n) { n.store(chunk(w, 0), not_a_number()); });
    crew.each(chunks, [&](int c) {
      following[w * chunks + c] = c >= cells && c + 1 < chunks ? c + 1 : -1;
      if (c < cells) members[w * cells + c] = 0;
      if (c == 0) spare[w] = cells, widest[w] = 0;
    });
  }

  // Strand s is the i-th of window w.
  void insert(int w, int s, int i, const Cap& cap) const {
    const int cell = side ? cell_at(cap.centre) : i / 8;
    crew.once([&] { join(w, s, cell), describe(w, s, cap); });
  }
  void update(int w, int s, const Cap& cap) const {
    const int cell = side ? cell_at(cap.centre) : home[s];
    crew.once([&] {
      if (cell != home[s]) leave(w, s), join(w, s, cell);
      describe(w, s, cap);
    });
  }
  Cap cap(int w, int s) const {
    return Entry::from([own = fields_of(w, s)](int field) { return real(own[field]); }).cap;
  }

  // Crew::collect of test(entry), over all strands whose caps come within `reach` of q, and some more.
  template <bool kWithValues, class Test>
  int collect(int w, Vec q, real reach, scalar* strands, scalar* values, Test test) const {
    const scalar* near = table + (side ? cells * kCellRow : 0);
    int count = cells;
    if (side) {
      const scalar* row = table + cell_at(q) * kCellRow;
      const scalar level = common(sqrt(chord_squared(q, vector_at(row))) + reach + widest[w]) * row[3];
      if (level < kReachLevels) count = int(row[4 + int(level)]), near = row + 4 + kReachLevels;
    }
    auto read = [first = chunk(w, 0)](Index c, auto n) {
      return Entry::from([=](int field) { return n.load(first + c * Entry::kChunk + field); });
    };
    return crew.collect<kWithValues>(count, near, following + w * chunks, strands, values, read, test);
  }

 private:
  const Crew crew;
  const scalar* const table;
  const int side, cells, chunks;
  const Array<scalar> fields;  // [window][chunk]; a cell's first chunk has the cell's number
  const Array<int> following;  // [window][chunk]; it also chains the unused chunks, from `spare`
  const Array<int> members, spare;
  const Array<scalar> widest;    // [window]: no cap has been larger
  const Array<int> home, place;  // [strand]: its cell, and 8 x its chunk + its place in that

  scalar* chunk(int w, int c) const { return fields + (w * chunks + c) * Entry::kChunk; }
  scalar* fields_of(int w, int s) const { return chunk(w, place[s] >> 3) + (place[s] & 7); }

  // The host's cell_table inverts this. The parabola makes the cells' areas nearly equal.
  int cell_at(Vec q) const {
    const scalar x = common(q.x), y = common(q.y), z = common(q.z);
    const scalar size_x = common(abs(q.x)), size_y = common(abs(q.y)), size_z = common(abs(q.z));
    const int axis = size_x >= size_y && size_x >= size_z ? 0 : size_y >= size_z ? 1 : 2;
    const scalar out = axis == 0 ? x : axis == 1 ? y : z, scale = 1 / out;
    auto along = [&](scalar coordinate) {
      const scalar u = coordinate * scale, even = u * (scalar(1.3) - scalar(0.3) * common(abs(real(u))));
      return greater(lesser(int((even + 1) * scalar(0.5) * side), side - 1), 0);
    };
    const int face = 2 * axis + (out < 0);
    return (face * side + along(axis == 0 ? y : axis == 1 ? z : x)) * side + along(axis == 0 ? z : axis == 1 ? x : y);
  }

  void describe(int w, int s, const Cap& cap) const {
    scalar* const own = fields_of(w, s);
    own[0] = common(cap.centre.x), own[8] = common(cap.centre.y), own[16] = common(cap.centre.z);
    own[24] = common(cap.radius), own[32] = s;
    widest[w] = common(max(real(widest[w]), cap.radius));
  }
  void join(int w, int s, int cell) const {
    int* const chain = following + w * chunks;
    const int n = members[w * cells + cell]++;
    int c = cell;
    ROLLED
    while (chain[c] >= 0) c = chain[c];
    if (n && n % 8 == 0) chain[c] = spare[w], c = spare[w], spare[w] = chain[c], chain[c] = -1;
    home[s] = cell, place[s] = 8 * c + n % 8;
  }
  // The cell's last strand takes the place.
  void leave(int w, int s) const {
    int* const chain = following + w * chunks;
    const int n = --members[w * cells + home[s]];
    int before = -1, c = home[s];
    ROLLED
    while (chain[c] >= 0) before = c, c = chain[c];
    scalar *const last = chunk(w, c) + n % 8, *const hole = fields_of(w, s);
    scalar moved[Entry::kFields];
    UNROLLED
    for (int field = 0; field < Entry::kFields; field++) moved[field] = last[8 * field];
    place[int(moved[Entry::kFields - 1])] = place[s];
    UNROLLED
    for (int field = 0; field < Entry::kFields; field++)
      hole[8 * field] = moved[field], last[8 * field] = not_a_number();
    if (n && n % 8 == 0) chain[before] = -1, chain[c] = spare[w], spare[w] = c;
  }
};
