// Free trial paths by bisection. A bead with l and m links to two beads already placed is drawn from a
// von Mises-Fisher law, exp(-kappa s / 2) for its squared chord s to the point between those two,
// with kappa = (1/l + 1/m) / 2t. Its normalisation is the same for the old path and the new.
struct Midpoint {
  int segment, before, slice, after;
  scalar share, kappa;
  real width, far_side;  // 1 / kappa and exp(-2 kappa)

  Midpoint(const Windows& windows, int level, int j, scalar t)
      : segment(j),
        before(windows.boundary(j, level)),
        slice(windows.boundary(2 * j + 1, level + 1)),
        after(windows.boundary(j + 1, level)) {
    const int l = greater(slice - before, 1), m = greater(after - slice, 1);
    share = scalar(l) / scalar(l + m);
    kappa = 1 / (2 * t * share * m);
    if (kappa < scalar(0.05)) kappa = scalar(0.05);  // Below this, drawing would lose digits.
    width = 1 / kappa, far_side = kappa > 20 ? real(0) : exp(real(-2 * kappa));
  }
  bool exists() const { return before < slice && slice < after; }
};

// Sets the windows' ends of the trial paths of the first `particles` particles to those of the present paths.
inline void pin_ends(const Replica& r, Windows windows, int particles) {
  r.team.each(windows.count + 1, particles, [&](int w, int i) {
    const int k = windows.boundary(w);
    r.trial(k, i) = r.bead(k, i), r.gain(k, i) = 0;
  });
}

// Draws the trial beads inside the windows. The gains of a window then add up to the logarithm of
// (weight of the links / chance of drawing them), new over old.
inline void draw_bridges(Replica& r, Windows windows, int particles) {
  const int N = r.N, pairs = (particles + 1) / 2;
  const Vec* const beads = r.beads;
  Vec* const trials = r.trials;
  real* const gains = &r.gain(0, 0);
  const scalar t = r.task.t;
  const Stream stream = r.random.open(kProposal);

  auto draw = [=](const Midpoint& m, int i, real u, real turns) {
    const real log_chance = log(u + (1 - u) * m.far_side);
    const Vec centre = between(trials[m.before * N + i], trials[m.after * N + i], m.share);
    const Vec old_centre = between(beads[m.before * N + i], beads[m.after * N + i], m.share);
    gains[m.slice * N + i] = -0.5f * m.kappa * chord_squared(beads[m.slice * N + i], old_centre) - log_chance;
    trials[m.slice * N + i] = around(centre, -log_chance * m.width, turns);
  };
  for (int level = 0; 1 << level < windows.span; level++)
    r.team.each(
        windows.count << level, pairs, [=](int j) { return Midpoint(windows, level, j, t); },
        [=](const Midpoint& m, int pair) {
          if (!m.exists()) return;
          const Four<real> u = stream.uniform(m.slice * pairs + pair);
          draw(m, 2 * pair, u.a, u.b);
          if (2 * pair + 1 < particles) draw(m, 2 * pair + 1, u.c, u.d);
        });

  const Link link(r.task);
  const int begin = windows.begin();
  r.team.each(windows.links(), particles, [=](int k, int i) {
    const int b = (begin + k) * N + i;
    gains[b] += link.log_weight(chord_squared(trials[b], trials[b + N])) -
                link.log_weight(chord_squared(beads[b], beads[b + N]));
  });
}
