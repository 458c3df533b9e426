// The exact free link: f = ln rho(s, t) - ln rho(0, t), with rho the sphere's heat kernel and s the squared chord.
struct Link {
  ChordSpline log_weight;
  ChordSpline rate;  // t d(ln rho)/dt

  explicit Link(const Task& task) : log_weight{task.link_table}, rate{task.link_table + ChordSpline::kSize} {}
};
