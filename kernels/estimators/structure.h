// Histograms of pair distances, latitudes and cycle lengths, and the sums over pairs of P_l(q_i.q_j).
struct HistogramColumns {
  int chord, geodesic, latitude, legendre, cycles;
  explicit HistogramColumns(int bins)
      : chord(0),
        geodesic(bins),
        latitude(2 * bins),
        legendre(latitude + kLatitudeBins),
        cycles(legendre + kLegendreOrders) {}
};

inline real bin_of(real share, int bins) { return truncate(min(max(share * bins, real(0)), real(bins - 1))); }

// Neighbouring slices say much the same, so only task.histogram_slices of them are looked at.
inline void measure_structure(Replica& r, const Sample& sample) {
  const int N = r.N, bins = r.task.bins, slices = r.task.histogram_slices, first = r.random.pick(r.M);
  const HistogramColumns columns(bins);
  const Rows<double> histograms = r.histograms();
  real legendre[kLegendreOrders];
  UNROLLED
  for (int l = 0; l < kLegendreOrders; l++) legendre[l] = 0;
  r.team.each(slices * N, N / 2 + 1, [&](int bead, int n) {
    const int k = (first + bead / N * r.M / slices) % r.M, i = bead % N;
    const Vec q = r.bead(k, i);
    if (n == 0) histograms.count(columns.latitude + bin_of(0.5f * (q.z + 1), kLatitudeBins), sample.weight);
    if (n == 0 || n > partners_of(i, N)) return;
    const real s = chord_squared(q, r.bead(k, partner(i, n, N))), x = 1 - 0.5f * s;
    histograms.count(columns.chord + bin_of(0.5f * sqrt(s), bins), sample.weight);
    histograms.count(columns.geodesic + bin_of(angle_of_chord(s) * (1 / kPi), bins), sample.weight);
    real lower = 1, p = x;
    UNROLLED
    for (int l = 1; l <= kLegendreOrders; l++) {
      legendre[l - 1] += p;
      const real higher = scalar(2 * l + 1) / (l + 1) * x * p - scalar(l) / (l + 1) * lower;
      lower = p, p = higher;
    }
  });
  UNROLLED
  for (int l = 0; l < kLegendreOrders; l++) {
    const real total = r.team.sum(legendre[l]);
    if (r.team.leads()) histograms.add(columns.legendre + l, total, sample.weight);
  }
}

inline void measure_cycles(const Replica& r, Sample& sample) {
  const Cycles cycles = find_cycles(r);
  const int first = HistogramColumns(r.task.bins).cycles;
  real leaders = 0;
  r.team.each(r.N, [&](int i) {
    r.histograms().count(cycles.length[i] + (first - 1), 1);
    leaders += indicator(cycles.leader[i] == real(i));
  });
  sample.cycles = r.team.sum(leaders);
}
