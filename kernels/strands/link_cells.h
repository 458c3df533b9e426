// Files every link by its middle, slice by slice, so that the n-th of those about a place is found without reading the
// others.
//
// A middle belongs to the face of a cube that the surface's normal there is nearest to, and lies in a square grid of
// its two coordinates along that face. No distance is shorter than its shadow on a face, and no cell is shorter than
// the cut-off. So a link's partners on a face are in three spans, each of up to three cells of one row.
//
// A cell has a chunk for its first eight members. The others are in a stack of chunks from a pool.
#pragma once
#include "core/grid.h"
#include "core/task.h"
#include "strands/beads.h"

inline Vec middle_of(const Ends& link) { return 0.5f * (link.from + link.to); }

// Another strand, which is near on link k.
struct NearLink {
  real strand, k;
};

class LinkCells {
 public:
  LinkCells(Crew crew, const Task& task, Size pitch, Allotment& desk, Allotment& memory)
      : crew(crew),
        task(task),
        pitch(pitch),
        span_starts(desk.pointer(kVetoes * (kSpans * pitch + 8))),
        span_cells(desk.pointer(kVetoes * (kSpans * pitch + 8))),
        counts(memory.take(kVetoes * (all_cells() + 8))),
        tops(memory.take(kVetoes * (all_cells() + pool() * task.system.slices + 8))),
        members(memory.take(kVetoes * (8 * (all_cells() + pool() * task.system.slices) + 8))),
        spare(memory.take<int>(kVetoes * task.system.slices)),
        homes(memory.take<Home>(kVetoes * 2 * most_links() * task.strands.windows * task.system.particles)) {}

  void clear(int slice) const {
    const int cells = task.grid.link_cells, first = all_cells() + slice * pool();
    crew.each(cells, [&](int c) { counts[slice * cells + c] = 0; });
    crew.each(pool(), [&](int c) { tops[first + c] = first + c + 1; });
    crew.once([&] { spare[slice] = first; });
  }

  // For strand s, whose first link is on this slice.
  void file(int slice, int s, const Strand& strand, bool is_listed) const {
    crew.along(strand.links, [&](Lanes k) { k.store(span_cells, cell_of(middle_of(strand.link(k)))); });
    crew.each(strand.links, [&](int k) {
      const int cell = (slice + k) * task.grid.link_cells + int(span_cells[k]);
      if (is_listed) {
        const Home old = home(s, k);
        if (old.cell == cell) return;
        leave(slice + k, k, old);
      }
      home(s, k) = {cell, join(slice + k, cell, s)};
    });
  }

  // Calls look(count, the n-th NearLink as a function of n) for each face that a strand comes near, until that returns
  // true. Those are all links whose middles are within the cut-off of the strand's own, and some more.
  template <class Look>
  bool any_face(int slice, const Strand& strand, Look look) const {
    ROLLED
    for (unsigned faces = faces_near(strand); faces; faces &= faces - 1) {
      const int count = find_spans(slice, strand, lowest_bit(faces));
      if (count && look(count, [&](real n) { return near_link(n, strand.links); })) return true;
    }
    return false;
  }

 private:
  static constexpr int kSpans = 3;
  static constexpr scalar kMargin = scalar(1.002);  // of the cut-off, for rounding

  struct alignas(8) Home {
    int cell;
    int place;  // in `members`
  };

  const Crew crew;
  const Task& task;
  const Size pitch;
  scalar *const span_starts, *const span_cells;  // [row][link]: the links in all earlier spans, and its first cell
  const Array<scalar> counts;                    // [slice][cell]
  const Array<scalar> tops;     // [chunk]: of a cell's own, the top of its stack; of one of the pool, the next below
  const Array<scalar> members;  // [chunk][8]: strands
  const Array<int> spare;       // [slice]: the top of the stack of unused chunks
  const Array<Home> homes;      // [strand][link]

  int all_cells() const { return task.grid.link_cells * task.system.slices; }
  int pool() const { return task.system.particles / 8; }  // chunks for each slice
  int most_links() const { return (task.system.slices - 1) / task.strands.windows + 1; }
  Home& home(int s, int k) const { return homes[s * most_links() + k]; }
  scalar reach() const { return kMargin * task.system.pairs.cutoff; }

  // Faces 2a and 2a + 1 are the positive and the negative one of axis a. In the coordinates of a face, x is that axis.
  static Vec turned(Vec q, mask is_x, mask is_y) {
    return select(is_x, q, select(is_y, Vec{q.y, q.z, q.x}, Vec{q.z, q.x, q.y}));
  }
  static real on_grid(real position, real lines) { return truncate(min(at_least(position, 0), lines - 1)); }

  scalar first_cell(int axis) const {
    auto of_faces = [&](int earlier) { return 2 * task.grid.face_rows[earlier] * task.grid.face_columns[earlier]; };
    return (axis > 0 ? of_faces(0) : 0) + (axis > 1 ? of_faces(1) : 0);
  }
  real cell_of(Vec middle) const {
    const LinkGrid& grid = task.grid;
    const Vec normal = outward(task.system.shape, middle);
    const mask is_x = abs(normal.x) >= max(abs(normal.y), abs(normal.z)), is_y = abs(normal.y) >= abs(normal.z);
    auto of_axis = [&](Vec values) { return turned(values, is_x, is_y).x; };
    const Vec q = turned(middle, is_x, is_y);
    const real rows = of_axis(vector_at(grid.face_rows)), columns = of_axis(vector_at(grid.face_columns));
    const real row = on_grid(grid.per_cell * q.y + 0.5f * rows, rows);
    const real column = on_grid(grid.per_cell * q.z + 0.5f * columns, columns);
    return of_axis({0, first_cell(1), first_cell(2)}) + (select(q.x < 0, rows, 0) + row) * columns + column;
  }

  // A bit for each. The edges between the faces lie in planes through the centre.
  unsigned faces_near(const Strand& strand) const {
    // Within the reach, the difference of two components of `outward` changes by no more than this.
    const Vec slopes = outward(task.system.shape, {1, 1, 1});
    auto most = [&](real one, real other) { return reach() * sqrt(one * one + other * other); };
    const Vec slack{most(slopes.x, slopes.y), most(slopes.y, slopes.z), most(slopes.z, slopes.x)};
    mask is_near[6] = {};
    crew.along(strand.links, [&](Lanes k) {
      Vec normal = outward(task.system.shape, middle_of(strand.link(k))), own = slack;
      UNROLLED
      for (int face = 0; face < 6; face += 2) {
        const real least = max(abs(normal.y) - own.x, abs(normal.z) - own.z);
        is_near[face] = is_near[face] || (k.exists() && normal.x >= least);
        is_near[face + 1] = is_near[face + 1] || (k.exists() && -normal.x >= least);
        normal = {normal.y, normal.z, normal.x};
        own = {own.y, own.z, own.x};
      }
    });
    unsigned faces = 0;
    UNROLLED
    for (int face = 0; face < 6; face++) faces |= unsigned(crew.anywhere(is_near[face])) << face;
    return faces;
  }

  // Returns the number of links in them.
  int find_spans(int slice, const Strand& strand, int face) const {
    const LinkGrid& grid = task.grid;
    const int axis = face / 2;
    const scalar rows = grid.face_rows[axis], columns = grid.face_columns[axis], cells = grid.link_cells;
    const scalar corner = slice * cells + first_cell(axis) + face % 2 * rows * columns;
    const scalar links = strand.links, per_link = 1 / links, radius = reach() * grid.per_cell;
    crew.once([&] { span_starts[0] = 0; });
    return int(crew.accumulate(kSpans * strand.links, span_starts + 1, [&](Lanes span) {
      const real place = min(truncate((span.index() + 0.5f) * per_link), real(kSpans - 1));
      const real k = min(span.index() - place * links, real(links - 1));
      const Vec q = grid.per_cell * turned(middle_of(strand.own_link(k)), axis == 0, axis == 1);
      const real y = q.y + 0.5f * rows, z = q.z + 0.5f * columns;
      const real row = on_grid(y, rows) + (place - 1), gap = at_least(abs(row + 0.5f - y) - 0.5f, 0);
      const real width = sqrt(at_least(radius * radius - gap * gap, 0));
      const real left = on_grid(z - width, columns), right = on_grid(z + width, columns);
      const mask is_hit = row >= 0 && row < rows && gap < radius && z + width >= 0 && z - width <= columns;
      const real first = corner + k * cells + on_grid(row, rows) * columns + left;
      span.store(span_cells, first);
      real a, b, c;
      table_entries(counts, first, a, b, c);
      return select(is_hit, a + select(right > left, b, 0) + select(right > left + 1, c, 0), 0);
    }));
  }

  real span_of(real n, int spans) const {
    if (spans > kLongestScan) return last_not_above(span_starts, spans, n);
    real span = 0;
    for (int later = 1; later < spans; later++) span += indicator(real(span_starts[later]) <= n);
    return span;
  }
  NearLink near_link(real n, int links) const {
    const real span = span_of(n, kSpans * links);
    const real first = table_entry(span_cells, span), in_span = n - table_entry(span_starts, span);
    real a, b, c;
    table_entries(counts, first, a, b, c);
    const mask past_a = in_span >= a, past_b = in_span >= a + b;
    const real cell = first + indicator(past_a) + indicator(past_b);
    const real in_cell = in_span - select(past_b, a + b, select(past_a, a, 0));
    const real k = span - real(links) * truncate((span + 0.5f) * (1 / scalar(links)));
    return {member(cell, in_cell, select(past_b, c, select(past_a, b, a))), k};
  }
  real member(real cell, real n, real count) const {
    const real level = truncate(0.125f * n);
    real chunk = cell;
    ROLLED
    for (real steps = select(level > 0, truncate(0.125f * (count + 7)) - level, 0); any(steps > 0); steps -= 1)
      chunk = select(steps > 0, table_entry(tops, chunk), chunk);
    return table_entry(members, chunk, 8, n - 8 * level);
  }

  // Returns the strand's place.
  int join(int slice, int cell, int s) const {
    const int n = int(counts[cell]);
    if (n >= 8 && n % 8 == 0) {
      const int chunk = spare[slice];
      spare[slice] = int(tops[chunk]);
      tops[chunk] = n > 8 ? tops[cell] : 0;
      tops[cell] = chunk;
    }
    const int place = place_on_top(cell, n);
    members[place] = s;
    counts[cell] = n + 1;
    return place;
  }
  // The cell's last member takes the place.
  void leave(int slice, int k, const Home& old) const {
    const int n = int(counts[old.cell]) - 1, last = place_on_top(old.cell, n);
    const scalar moved = members[last];
    members[old.place] = moved;
    home(int(moved), k).place = old.place;
    counts[old.cell] = n;
    if (n >= 8 && n % 8 == 0) {
      const int chunk = last / 8;
      tops[old.cell] = tops[chunk];
      tops[chunk] = spare[slice];
      spare[slice] = chunk;
    }
  }
  int place_on_top(int cell, int n) const { return 8 * (n < 8 ? cell : int(tops[cell])) + (n & 7); }
};
