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

// What the cells know of eight strands. The fields of an empty place are not numbers, so it fails every comparison.
struct Chunk {
  static constexpr int kSize = 8 * 5;
  scalar* fields;
  Beads centre() const { return {fields, 8}; }
  scalar* radius() const { return fields + 24; }
  scalar* strand() const { return fields + 32; }
};

class Cells {
 public:
  Cells(Crew crew, const Task& task, Allotment& memory)
      : crew(crew),
        table(task.cell_table),
        side(task.cell_side),
        cells(side ? 6 * side * side : (task.particles + 7) / 8),
        chunks(cells + (side ? task.particles / 8 : 0)),
        fields(memory.take(task.windows * chunks * Chunk::kSize)),
        following(memory.take<int>(task.windows * chunks)),
        members(memory.take<int>(task.windows * cells)),
        spare(memory.take<int>(task.windows)),
        widest(memory.take(task.windows)),
        home(memory.take<int>(task.windows * task.particles)),
        place(memory.take<int>(task.windows * task.particles)) {}

  void clear(int w) const {
    crew.along(chunks * Chunk::kSize, [&](Lanes n) { n.store(chunk(w, 0).fields, not_a_number()); });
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
    const Chunk own = chunk(w, place[s] >> 3);
    return {own.centre()[place[s] & 7], own.radius()[place[s] & 7]};
  }

  // Crew::collect of test(chunk, lanes), over all strands whose caps come within `reach` of q, and some more.
  template <bool kWithValues, class Test>
  int collect(int w, Vec q, real reach, scalar* strands, scalar* values, Test test) const {
    const scalar* near = table + (side ? cells * kCellRow : 0);
    int count = cells;
    if (side) {
      const scalar* row = table + cell_at(q) * kCellRow;
      const scalar level = common(sqrt(chord_squared(q, {row[0], row[1], row[2]})) + reach + widest[w]) * row[3];
      if (level < kReachLevels) count = int(row[4 + int(level)]), near = row + 4 + kReachLevels;
    }
    scalar* const first = chunk(w, 0).fields;
    return crew.collect<kWithValues>(count, near, following + w * chunks, strands, values,
                                     [=](Index c, Lanes n) { return test(Chunk{first + c * Chunk::kSize}, n); });
  }

 private:
  const Crew crew;
  const scalar* const table;
  const int side, cells, chunks;
  scalar* const fields;  // [window][chunk]; a cell's first chunk has the cell's number
  int* const following;  // [window][chunk]; it also chains the unused chunks, from `spare`
  int *const members, *const spare;
  scalar* const widest;           // [window]: no cap has been larger
  int *const home, *const place;  // [strand]: its cell, and 8 x its chunk + its place in that

  Chunk chunk(int w, int c) const { return {fields + (w * chunks + c) * Chunk::kSize}; }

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
    const Chunk own = chunk(w, place[s] >> 3);
    const int n = place[s] & 7;
    own.strand()[n] = s, own.centre().set(n, cap.centre), own.radius()[n] = common(cap.radius);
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
    scalar *const last = chunk(w, c).fields + n % 8, *const hole = chunk(w, place[s] >> 3).fields + (place[s] & 7);
    place[int(chunk(w, c).strand()[n % 8])] = place[s];
    UNROLLED
    for (int field = 0; field < Chunk::kSize; field += 8) hole[field] = last[field], last[field] = not_a_number();
    if (n && n % 8 == 0) chain[before] = -1, chain[c] = spare[w], spare[w] = c;
  }
};
