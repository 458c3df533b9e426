// Files every link by its middle, slice by slice, so that the n-th of those about a place is found without reading the
// others.
//
// The space lays out the cells, in one part or several. Within a part, a link's partners are in a few Spans.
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
        span_starts(desk.pointer(if_used(kSpans * pitch + kOverrun))),
        span_cells(desk.pointer(if_used(kSpans * pitch + kOverrun))),
        counts(memory.take(if_used(all_cells() + 2 * task.system.slices + 8))),
        tops(memory.take(if_used(all_cells() + pool() * task.system.slices + 8))),
        members(memory.take(if_used(8 * (all_cells() + pool() * task.system.slices) + 8))),
        spare(memory.take<int>(if_used(task.system.slices))),
        homes(memory.take<Home>(if_used(2 * most_links() * task.strands.windows * task.system.particles))) {}

  // It is to be called for all slices, and each call empties as many cells as one has.
  void clear(int slice) const {
    const int cells = task.grid.link_cells, first = all_cells() + slice * pool();
    crew.each(cells, [&](int c) { counts[slice * cells + c] = 0; });
    crew.each(pool(), [&](int c) { tops[first + c] = first + c + 1; });
    crew.once([&] { spare[slice] = first; });
  }

  // Filing strand s again reads its homes, and then what they point to. Each can be asked for a step ahead.
  void foresee_homes(int s, int links) const {
    foresee(&home(s, 0));
    foresee(&home(s, links - 1));
  }
  void foresee_places(int s, int links) const {
    for (int k = 0; k < links; k++) foresee(members + home(s, k).place);
  }

  // For strand s, whose first link is on this slice.
  void file(int slice, int s, const Strand& strand, bool is_listed) const {
    crew.along(strand.links,
               [&](Lanes k) { k.store(span_cells, Space::LinkSpans(task).cell_of(middle_of(strand.link(k)))); });
    crew.each(strand.links, [&](int k) {
      const int cell = (slice + k) * slice_step() + int(span_cells[k]) * cell_step();
      if (is_listed) {
        const Home old = home(s, k);
        if (old.cell == cell) return;
        leave(slice + k, k, old);
      }
      home(s, k) = {cell, join(slice + k, cell, s)};
    });
  }

  // Calls look(count, the n-th NearLink as a function of n) for each part that a strand comes near, until that returns
  // true. Those are all links whose middles are within the cut-off of the strand's own, and some more.
  template <class Look>
  bool any_part(int slice, const Strand& strand, Look look) const {
    const Space::LinkSpans spans(task);
    unsigned parts = spans.parts_near(crew, strand.links, [&](Lanes k) { return middle_of(strand.link(k)); });
    ROLLED
    for (; parts; parts &= parts - 1) {
      const int count = find_spans(slice, strand, spans.part(lowest_bit(parts)));
      if (count && look(count, [&](real n) { return near_link(n, strand.links); })) return true;
    }
    return false;
  }

 private:
  static constexpr int kSpans = Space::LinkSpans::kSpans;

  struct alignas(8) Home {
    int cell;
    int place;  // in `members`
  };

  const Crew crew;
  const Task& task;
  const Size pitch;
  scalar *const span_starts, *const span_cells;  // [span][link]: the links in all earlier spans, and its first cell
  const Array<scalar> counts;                    // by cell and slice
  const Array<scalar> tops;     // [chunk]: of a cell's own, the top of its stack; of one of the pool, the next below
  const Array<scalar> members;  // [chunk][8]: strands
  const Array<int> spare;       // [slice]: the top of the stack of unused chunks
  const Array<Home> homes;      // [strand][link]

  int all_cells() const { return task.grid.link_cells * task.system.slices; }
  int slice_step() const { return kSlicesSideBySide ? 1 : task.grid.link_cells; }
  int cell_step() const { return kSlicesSideBySide ? task.system.slices : 1; }
  int pool() const { return task.system.particles / 8; }  // chunks for each slice
  int most_links() const { return (task.system.slices - 1) / task.strands.windows + 1; }
  Home& home(int s, int k) const { return homes[s * most_links() + k]; }
  static int if_used(int numbers) { return kVetoes ? numbers : 0; }

  void three_counts(real first, real& a, real& b, real& c) const { table_entries(counts, first, cell_step(), a, b, c); }

  // Returns the number of links in them.
  int find_spans(int slice, const Strand& strand, const Space::LinkSpans::Part& part) const {
    const scalar step = slice_step(), before = slice * step, links = strand.links, per_link = 1 / links;
    crew.once([&] { span_starts[0] = 0; });
    return int(crew.accumulate(kSpans * strand.links, span_starts + 1, [&](Lanes item) {
      const real number = min(truncate((item.index() + 0.5f) * per_link), real(kSpans - 1));
      const real k = min(item.index() - number * links, real(links - 1));
      const Span span = part.span(number, middle_of(strand.own_link(k)));
      const real first = (before + k * step) + span.first * scalar(cell_step());
      item.store(span_cells, first);
      foresee_chunks(members, first);
      foresee_chunks(members, first + 2);
      real a, b, c;
      three_counts(first, a, b, c);
      return select(span.is_hit, a + select(span.further > 0, b, 0) + select(span.further > 1, c, 0), 0);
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
    three_counts(first, a, b, c);
    const mask past_a = in_span >= a, past_b = past_a && in_span >= a + b;  // After the last cell, b is rubbish.
    const real cell = first + (indicator(past_a) + indicator(past_b)) * scalar(cell_step());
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
    if (last != old.place) {
      const scalar moved = members[last];
      members[old.place] = moved;
      home(int(moved), k).place = old.place;
    }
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
