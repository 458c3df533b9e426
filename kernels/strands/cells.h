// Lists a cap for each strand, and finds those of a window that come near a place, at a cost that does not depend on
// their number.
//
// A point belongs to the face of a cube that it is nearest to, and lies in a square grid of its two coordinates along
// that face. A strand is listed in the cell of its cap's centre. A list is a chain of chunks of eight, so any number of
// strands may crowd into one cell, and an empty cell takes no chunk. Each cell knows its widest cap, so that one wide
// strand does not widen every search.
#pragma once
#include "core/dual.h"
#include "core/task.h"
#include "strands/beads.h"

// What the cells know of a strand. An empty place has a centre that is not a number, so it fails every comparison.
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
  // With a side of 0 there is one cell.
  Cells(Crew crew, const Task& task, int side, Allotment& memory)
      : crew(crew),
        side(memory.keep(side)),
        cells(memory.keep(side ? 6 * side * side : 1)),
        chunks(memory.keep(lesser(cells, task.system.particles) + task.system.particles / 8)),
        fields(memory.take(task.strands.windows * chunks * Entry::kChunk)),
        following(memory.take(task.strands.windows * chunks + 8)),
        first(memory.take(task.strands.windows * cells + 8)),
        widest(memory.take(task.strands.windows * cells + 8)),
        members(memory.take<int>(task.strands.windows * cells)),
        spare(memory.take<int>(task.strands.windows)),
        widest_of_all(memory.take(task.strands.windows)),
        home(memory.take<int>(task.strands.windows * task.system.particles)),
        place(memory.take<int>(task.strands.windows * task.system.particles)) {}

  void clear(int w) const {
    crew.each(chunks, [&](int c) { following[w * chunks + c] = c + 1; });
    crew.each(cells, [&](int c) { empty(w * cells + c); });
    crew.once([&] {
      spare[w] = 0;
      widest_of_all[w] = 0;
    });
  }
  void insert(int w, int s, const Cap& cap) const {
    const int cell = cell_at(w, cap.centre);
    crew.once([&] {
      join(w, s, cell);
      describe(w, s, cap);
    });
  }
  void update(int w, int s, const Cap& cap) const {
    const int cell = cell_at(w, cap.centre);
    crew.once([&] {
      if (cell != home[s]) {
        leave(w, s);
        join(w, s, cell);
      }
      describe(w, s, cap);
    });
  }
  Cap cap(int w, int s) const {
    return Entry::from([own = fields_of(w, s)](int field) { return real(own[field]); }).cap;
  }
  int cellmates(int s) const { return members[home[s]] - 1; }

  // Lists in `keys` what test(entry) wants, of all strands whose caps come within `reach` of q and of some more.
  // Returns their number. `queue` needs room for a number for each chunk.
  template <class Test>
  int collect(int w, Vec q, real reach, scalar* queue, scalar* keys, Test test) const {
    const int queued = side ? queue_cells(w, q, common(reach), queue) : queue_all_chunks(w, queue);
    const scalar* const chains = side ? following + w * chunks : nullptr;
    return crew.collect(queued, queue, chains, keys, reader(w), test);
  }

  // Lists all strands of a window, so that most neighbours in the list are near each other.
  void list_all(int w, scalar* queue, scalar* strands) const {
    const scalar* const firsts = first + w * cells;
    const int queued = crew.sift(1, cells, queue, 0,
                                 [=](int, Lanes cell) { return Offer{cell.load(firsts) >= 0, cell.load(firsts)}; });
    crew.collect(queued, queue, following + w * chunks, strands, reader(w),
                 [](const Entry& entry) { return Offer{entry.cap.centre.x < 1 / kTiny, entry.strand}; });
  }

  // The first chunk of the cell of q. Each lane has its own.
  real chunk_at(int w, Vec q) const { return table_entry(first + w * cells, cell_in_window(q)); }

  // Of the strands in the cell that begins with this chunk, the one whose centre is nearest to q; or -1.
  int nearest_in_cell(int w, int first_chunk, Vec q) const {
    real least = 1 / kTiny, nearest = -1;
    ROLLED
    for (int c = first_chunk; c >= 0; c = int(following[w * chunks + c])) {
      crew.along(8, [&](Lanes n) {
        const Entry entry = reader(w)(c, n);
        const real s = chord_squared(entry.cap.centre, q);
        nearest = select(s < least, entry.strand, nearest);
        least = select(s < least, s, least);
      });
    }
    const mask is_nearest = least == -crew.largest(-least);
    return int(common(crew.largest(select(is_nearest, nearest, -1))));
  }

 private:
  static constexpr scalar kHalfFace = scalar(0.7072);  // No point of a face has a larger coordinate along it.

  const Crew crew;
  const Size side, cells, chunks;
  const Array<scalar> fields;     // [window][chunk]
  const Array<scalar> following;  // [window][chunk]; it also chains the unused chunks, from `spare`
  const Array<scalar> first;   // [window][cell]: the chunk that is being filled, or -1. Those that follow it are full.
  const Array<scalar> widest;  // [window][cell]: none of its caps is larger; not a number if it has none
  const Array<int> members;    // [window][cell]
  const Array<int> spare;      // [window]
  const Array<scalar> widest_of_all;  // [window]
  const Array<int> home, place;       // [strand]: its cell, and 8 x its chunk + its place in that

  scalar* chunk(int w, int c) const { return fields + (w * chunks + c) * Entry::kChunk; }
  scalar* fields_of(int w, int s) const { return chunk(w, place[s] >> 3) + (place[s] & 7); }
  struct Reader {
    const scalar* first;
    template <class Places>
    Entry operator()(Index c, Places n) const {
      return Entry::from([&](int field) { return n.load(first + c * Entry::kChunk + field); });
    }
  };
  Reader reader(int w) const { return {chunk(w, 0)}; }

  scalar per_length() const { return side * (scalar(0.5) / kHalfFace); }
  scalar in_cells(scalar coordinate) const { return (coordinate + kHalfFace) * per_length(); }
  int on_grid(scalar position) const { return greater(lesser(int(position), side - 1), 0); }
  int first_of_face(int w, int axis, bool is_negative) const {
    return w * cells + (2 * axis + is_negative) * side * side;
  }
  int cell_at(int w, Vec q) const { return w * cells + int(common(cell_in_window(q))); }
  real cell_in_window(Vec q) const {
    if (!side) return 0;
    const Face face(q);
    auto line = [&](real x) { return truncate(at_most(at_least((x + kHalfFace) * per_length(), 0), side - 1)); };
    return ((2 * face.axis + indicator(face.out < 0)) * real(side) + line(face.across)) * real(side) + line(face.along);
  }

  // A point's coordinates on the face that it belongs to.
  struct Face {
    real axis, out, across, along;
    explicit Face(Vec q) {
      const mask is_x = abs(q.x) >= max(abs(q.y), abs(q.z)), is_y = abs(q.y) >= abs(q.z);
      const Vec turned = select(is_x, q, select(is_y, Vec{q.y, q.z, q.x}, Vec{q.z, q.x, q.y}));
      axis = select(is_x, real(0), select(is_y, real(1), real(2)));
      out = turned.x;
      across = turned.y;
      along = turned.z;
    }
  };

  int queue_all_chunks(int w, scalar* queue) const {
    const int used = (members[w] + 7) / 8;
    crew.along(used, [&](Lanes c) { c.store(queue, c.index()); });
    return used;
  }
  int queue_cells(int w, Vec q, scalar reach, scalar* queue) const {
    const scalar farthest = reach + widest_of_all[w];
    int queued = 0;
    ROLLED
    for (int axis = 0; axis < 3; axis++, q = {q.y, q.z, q.x}) {
      // A point of this axis's faces is at least as far along it as along the others.
      const scalar least_out = common(max(abs(q.y), abs(q.z))) - scalar(1.4143) * farthest;
      const bool reaches_positive = common(q.x) >= least_out, reaches_negative = -common(q.x) >= least_out;
      ROLLED
      for (int is_negative = !reaches_positive; is_negative <= reaches_negative; is_negative++)
        queued = queue_face(first_of_face(w, axis, is_negative), q, reach, farthest, queue, queued);
    }
    return queued;
  }
  // No distance is shorter than its shadow on a face. Here q.y and q.z are the coordinates along that.
  int queue_face(int face, Vec q, scalar reach, scalar farthest, scalar* queue, int queued) const {
    const scalar scale = per_length(), y = in_cells(common(q.y)), z = in_cells(common(q.z)), span = farthest * scale;
    const int top = on_grid(y - span), rows = on_grid(y + span) + 1 - top;
    const int left = on_grid(z - span), columns = on_grid(z + span) + 1 - left;
    const int corner = face + top * side + left, pitch = side;
    const scalar *const radii = widest + corner, *const firsts = first + corner;
    auto gap = [](real offset) { return max(abs(offset + 0.5f) - 0.5f, real(0)); };
    return crew.sift(rows, columns, queue, queued, [=](int row, Lanes column) {
      const real dy = gap(real(row) + (top - y)), dz = gap(column.index() + (left - z));
      const real most = (reach + column.load(radii + row * pitch)) * scale;
      return Offer{dy * dy + dz * dz < most * most, column.load(firsts + row * pitch)};
    });
  }

  void empty(int cell) const {
    members[cell] = 0;
    first[cell] = -1;
    widest[cell] = not_a_number();
  }
  void describe(int w, int s, const Cap& cap) const {
    scalar* const own = fields_of(w, s);
    own[0] = common(cap.centre.x);
    own[8] = common(cap.centre.y);
    own[16] = common(cap.centre.z);
    own[24] = common(cap.radius);
    own[32] = s;
    widest[home[s]] = common(at_least(real(widest[home[s]]), common(cap.radius)));
    widest_of_all[w] = common(max(real(widest_of_all[w]), cap.radius));
  }
  void join(int w, int s, int cell) const {
    scalar* const chain = following + w * chunks;
    const int n = members[cell]++ % 8;
    if (n == 0) {
      const int fresh = spare[w];
      spare[w] = int(chain[fresh]);
      chain[fresh] = first[cell];
      first[cell] = fresh;
      UNROLLED
      for (int other = 1; other < 8; other++) chunk(w, fresh)[other] = not_a_number();
    }
    home[s] = cell;
    place[s] = 8 * int(first[cell]) + n;
  }
  // The cell's last strand takes the place.
  void leave(int w, int s) const {
    scalar* const chain = following + w * chunks;
    const int cell = home[s], c = int(first[cell]), n = --members[cell] % 8;
    scalar *const last = chunk(w, c) + n, *const hole = fields_of(w, s);
    scalar moved[Entry::kFields];
    UNROLLED
    for (int field = 0; field < Entry::kFields; field++) moved[field] = last[8 * field];
    place[int(moved[Entry::kFields - 1])] = place[s];
    UNROLLED
    for (int field = 0; field < Entry::kFields; field++) hole[8 * field] = moved[field];
    last[0] = not_a_number();
    if (n == 0) {
      first[cell] = chain[c];
      chain[c] = spare[w];
      spare[w] = c;
    }
    if (members[cell] == 0) empty(cell);
  }
};
